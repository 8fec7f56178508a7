using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>The operators, functions and constants that every expression may use.</summary>
internal static class Builtins
{
    private const int AnyCount = -1;

    private static readonly Dictionary<string, (int Count, Func<Expr[], Expr> Apply)> Functions = new()
    {
        ["+"] = (AnyCount, Expr.Sum),
        ["-"] = (1, x => -x[0]),
        ["*"] = (2, x => x[0] * x[1]),
        ["/"] = (2, x => x[0] / x[1]),
        ["<"] = (2, x => Expr.Less(x[0], x[1])),
        [">"] = (2, x => Expr.Less(x[1], x[0])),
        ["<="] = (2, x => Expr.LessOrEqual(x[0], x[1])),
        [">="] = (2, x => Expr.LessOrEqual(x[1], x[0])),
        ["=="] = (2, x => Expr.Equal(x[0], x[1])),
        ["!="] = (2, x => Expr.Not(Expr.Equal(x[0], x[1]))),
        ["and"] = (2, x => Expr.And(x[0], x[1])),
        ["or"] = (2, x => Expr.Or(x[0], x[1])),
        ["not"] = (1, x => Expr.Not(x[0])),
        ["if"] = (3, x => Expr.Select(x[0], x[1], x[2])),
        ["pow"] = (2, x => Expr.Power(x[0], x[1])),
        ["min"] = (AnyCount, x => x.Aggregate(Expr.Min)),
        ["max"] = (AnyCount, x => x.Aggregate(Expr.Max)),
        ["mod"] = (2, x => x[0] - (x[1] * Expr.Call(Op.Floor, x[0] / x[1]))),
        ["log2"] = (1, x => Expr.Call(Op.Log, x[0]) / Math.Log(2)),
        ["logit"] = (1, x => Expr.Call(Op.Log, x[0] / (1 - x[0]))),
        ["abs"] = Unary(Op.Abs),
        ["floor"] = Unary(Op.Floor),
        ["ceil"] = Unary(Op.Ceiling),
        ["sqrt"] = Unary(Op.Sqrt),
        ["exp"] = Unary(Op.Exp),
        ["log"] = Unary(Op.Log),
        ["ln"] = Unary(Op.Log),
        ["log10"] = Unary(Op.Log10),
        ["sin"] = Unary(Op.Sin),
        ["cos"] = Unary(Op.Cos),
        ["tan"] = Unary(Op.Tan),
        ["asin"] = Unary(Op.Asin),
        ["acos"] = Unary(Op.Acos),
        ["atan"] = Unary(Op.Atan),
        ["sinh"] = Unary(Op.Sinh),
        ["cosh"] = Unary(Op.Cosh),
        ["tanh"] = Unary(Op.Tanh),
    };

    public static IEnumerable<string> FunctionNames => Functions.Keys.Where(name => char.IsLetter(name[0]));

    /// <summary>A user's own name hides these: pi is a common name for a rate.</summary>
    public static Expr? Constant(string name) =>
        name switch
        {
            "pi" => Expr.Constant(Math.PI),
            "inf" => Expr.Constant(double.PositiveInfinity),
            _ => null,
        };

    /// <summary>Whether the call names one of these, with as many arguments as it takes.</summary>
    public static bool Knows(CallSyntax call) =>
        Functions.TryGetValue(call.Name, out (int Count, Func<Expr[], Expr> Apply) function)
        && (function.Count == AnyCount || function.Count == call.Args.Count);

    public static Expr Apply(CallSyntax call, Func<Syntax, Expr> evaluate, IEnumerable<string> otherFunctions)
    {
        if (!Functions.TryGetValue(call.Name, out (int Count, Func<Expr[], Expr> Apply) function))
        {
            throw call.At.Error(
                $"there is no function '{call.Name}'.{Suggestions.For(call.Name, FunctionNames.Concat(otherFunctions))}"
            );
        }

        RequireArguments(call, function.Count == AnyCount ? Math.Max(1, call.Args.Count) : function.Count);
        Expr result = function.Apply([.. call.Args.Select(evaluate)]);
        return result.Depth <= ModelLimits.ExpressionDepth ? result : throw TooDeep(call.At);
    }

    public static void RequireArguments(CallSyntax call, int count)
    {
        if (call.Args.Count != count)
        {
            throw call.At.Error(
                $"'{call.Name}' takes {count} argument{(count == 1 ? "" : "s")}, but has {call.Args.Count} here."
            );
        }
    }

    public static BadInputException TooDeep(SourceLocation at) =>
        at.Error(
            $"written out in full, this is nested more than {ModelLimits.ExpressionDepth} deep. "
                + "Simplify it, and check that nothing calls itself. "
                + "A long chain of choices can be a flat sum: a * (t < 1) + b * (1 <= t < 2) + ... "
                + "Values over time can come from a file: input u = table(\"u.csv\", step)"
        );

    private static (int, Func<Expr[], Expr>) Unary(Op op) => (1, x => Expr.Call(op, x[0]));
}
