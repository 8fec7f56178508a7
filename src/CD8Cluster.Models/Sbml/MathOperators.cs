using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Sbml;

/// <summary>The meaning of each MathML operator that SBML allows.</summary>
internal static class MathOperators
{
    private const int Any = int.MaxValue;

    // Past this many, pieces are split in halves, which keeps a long table of them within the depth limit.
    private const int MaxChainLength = 16;

    /// <summary>The logbase of log and the degree of root come as a first argument.</summary>
    public static readonly IReadOnlyDictionary<string, (int Fewest, int Most, Func<Expr[], Expr> Apply)> All =
        new Dictionary<string, (int, int, Func<Expr[], Expr>)>
        {
            ["plus"] = (0, Any, Expr.Sum),
            ["minus"] = (1, 2, x => x.Length == 1 ? -x[0] : x[0] - x[1]),
            ["times"] = (0, Any, x => x.Aggregate(Expr.One, (product, factor) => product * factor)),
            ["divide"] = (2, 2, x => x[0] / x[1]),
            ["power"] = (2, 2, x => Expr.Power(x[0], x[1])),
            ["root"] = (1, 1, x => x.Length == 1 ? Root(2, x[0]) : Root(x[0], x[1])),
            ["log"] = (1, 1, x =>
                x is [_] or [{ IsConstant: true, Value: 10 }, _]
                    ? Expr.Call(Op.Log10, x[^1])
                    : Expr.Call(Op.Log, x[1]) / Expr.Call(Op.Log, x[0])
            ),
            ["quotient"] = (2, 2, x => Truncate(x[0] / x[1])),
            ["rem"] = (2, 2, x => x[0] - (x[1] * Truncate(x[0] / x[1]))),
            ["min"] = (1, Any, x => x.Aggregate(Expr.Min)),
            ["max"] = (1, Any, x => x.Aggregate(Expr.Max)),
            ["eq"] = Relation(Expr.Equal),
            ["lt"] = Relation(Expr.Less),
            ["leq"] = Relation(Expr.LessOrEqual),
            ["gt"] = Relation((left, right) => Expr.Less(right, left)),
            ["geq"] = Relation((left, right) => Expr.LessOrEqual(right, left)),
            ["neq"] = (2, 2, x => Expr.Not(Expr.Equal(x[0], x[1]))),
            ["and"] = (0, Any, x => x.Aggregate(Expr.One, Expr.And)),
            ["or"] = (0, Any, x => x.Aggregate(Expr.Zero, Expr.Or)),
            ["xor"] = (0, Any, x =>
                x.Aggregate(Expr.Zero, (odd, next) => Expr.Not(Expr.Equal(Expr.Not(odd), Expr.Not(next))))
            ),
            ["not"] = (1, 1, x => Expr.Not(x[0])),
            ["implies"] = (2, 2, x => Expr.Or(Expr.Not(x[0]), x[1])),
            ["abs"] = Unary(Op.Abs),
            ["floor"] = Unary(Op.Floor),
            ["ceiling"] = Unary(Op.Ceiling),
            ["factorial"] = Unary(Op.Factorial),
            ["exp"] = Unary(Op.Exp),
            ["ln"] = Unary(Op.Log),
            ["sin"] = Unary(Op.Sin),
            ["cos"] = Unary(Op.Cos),
            ["tan"] = Unary(Op.Tan),
            ["sinh"] = Unary(Op.Sinh),
            ["cosh"] = Unary(Op.Cosh),
            ["tanh"] = Unary(Op.Tanh),
            ["arcsin"] = Unary(Op.Asin),
            ["arccos"] = Unary(Op.Acos),
            ["arctan"] = Unary(Op.Atan),
            ["arcsinh"] = Unary(Op.Asinh),
            ["arccosh"] = Unary(Op.Acosh),
            ["arctanh"] = Unary(Op.Atanh),
            ["csc"] = OneOver(Op.Sin),
            ["sec"] = OneOver(Op.Cos),
            ["cot"] = OneOver(Op.Tan),
            ["csch"] = OneOver(Op.Sinh),
            ["sech"] = OneOver(Op.Cosh),
            ["coth"] = OneOver(Op.Tanh),
            ["arccsc"] = OfOneOver(Op.Asin),
            ["arcsec"] = OfOneOver(Op.Acos),
            ["arccot"] = OfOneOver(Op.Atan),
            ["arccsch"] = OfOneOver(Op.Asinh),
            ["arcsech"] = OfOneOver(Op.Acosh),
            ["arccoth"] = OfOneOver(Op.Atanh),
        };

    /// <summary>The value of the first piece whose condition holds.</summary>
    public static Expr Piecewise((Expr Value, Expr When)[] pieces, Expr otherwise)
    {
        if (pieces.Length <= MaxChainLength)
        {
            return Enumerable
                .Reverse(pieces)
                .Aggregate(otherwise, (rest, piece) => Expr.Select(piece.When, piece.Value, rest));
        }

        (Expr Value, Expr When)[] early = pieces[..(pieces.Length / 2)];
        return Expr.Select(
            Expr.Sum(early.Select(piece => Expr.And(1, piece.When))),
            Piecewise(early[..^1], early[^1].Value),
            Piecewise(pieces[early.Length..], otherwise)
        );
    }

    // MathML rounds a quotient towards zero, so a remainder has the sign of the dividend.
    private static Expr Truncate(Expr x) =>
        Expr.Select(Expr.Less(x, 0), Expr.Call(Op.Ceiling, x), Expr.Call(Op.Floor, x));

    private static Expr Root(Expr degree, Expr x) =>
        degree.IsConstant && double.IsOddInteger(degree.Value)
            ? Expr.Select(Expr.Less(x, 0), -1, 1) * Expr.Power(Expr.Call(Op.Abs, x), 1 / degree)
            : Expr.Power(x, 1 / degree);

    private static (int, int, Func<Expr[], Expr>) Relation(Func<Expr, Expr, Expr> holds) =>
        (1, Any, x => x.Zip(x.Skip(1), holds).Aggregate(Expr.One, Expr.And));

    private static (int, int, Func<Expr[], Expr>) Unary(Op op) => (1, 1, x => Expr.Call(op, x[0]));

    private static (int, int, Func<Expr[], Expr>) OneOver(Op op) => (1, 1, x => 1 / Expr.Call(op, x[0]));

    private static (int, int, Func<Expr[], Expr>) OfOneOver(Op op) => (1, 1, x => Expr.Call(op, 1 / x[0]));
}
