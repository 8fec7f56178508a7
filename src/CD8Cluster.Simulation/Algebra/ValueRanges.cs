using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Bounds on expressions, by interval arithmetic (Moore 1966), where the listed species are never negative.
/// </summary>
internal sealed class ValueRanges(
    IReadOnlyDictionary<string, ParameterRange> parameters,
    IReadOnlySet<string> nonNegative
)
{
    private static readonly (double, double) Anything = (double.NegativeInfinity, double.PositiveInfinity);
    private static readonly (double, double) NotNegative = (0, double.PositiveInfinity);

    private readonly Dictionary<Expr, (double Low, double High)> known = [];

    public (double Low, double High) Of(Expr node)
    {
        if (!known.TryGetValue(node, out (double Low, double High) range))
        {
            range = Bound(node);
            range = double.IsNaN(range.Low) || double.IsNaN(range.High) ? Anything : range;
            known[node] = range;
        }

        return range;
    }

    private static (double, double) Product((double Low, double High) left, (double Low, double High) right)
    {
        double[] corners =
        [
            Times(left.Low, right.Low),
            Times(left.Low, right.High),
            Times(left.High, right.Low),
            Times(left.High, right.High),
        ];
        return (corners.Min(), corners.Max());

        // An infinite end is never reached, so zero times it is zero.
        static double Times(double a, double b) => a == 0 || b == 0 ? 0 : a * b;
    }

    private static (double, double) Reciprocal((double Low, double High) range) =>
        range.Low >= 0 || range.High < 0 ? (1 / range.High, 1 / (range.Low + 0.0)) : Anything;

    private (double, double) Bound(Expr node) =>
        node.Op switch
        {
            Op.Constant => (node.Value, node.Value),
            Op.Parameter => parameters.TryGetValue(node.Name, out ParameterRange range)
                ? (range.Low, range.High)
                : Anything,
            Op.State => nonNegative.Contains(node.Name) ? NotNegative : Anything,
            Op.Time or Op.PhaseStart or Op.Abs or Op.Sqrt or Op.Cosh or Op.Acos or Op.Acosh or Op.Factorial =>
                NotNegative,
            Op.Sum => (node.Args.Sum(term => Of(term).Low), node.Args.Sum(term => Of(term).High)),
            Op.Multiply => Product(Of(node.Args[0]), Of(node.Args[1])),
            Op.Divide => Product(Of(node.Args[0]), Reciprocal(Of(node.Args[1]))),
            Op.Power => Of(node.Args[0]).Low >= 0 ? NotNegative : Anything,
            Op.Less or Op.LessOrEqual or Op.Equal => (0, 1),
            Op.Select => Either(node.Args[1], node.Args[2]),
            Op.Sin or Op.Cos => (-1, 1),
            Op.Lookup => node.Table!.Range,
            Op.Tan or Op.Earlier => Anything,
            Op.Floor
            or Op.Ceiling
            or Op.Exp
            or Op.Log
            or Op.Log10
            or Op.Asin
            or Op.Atan
            or Op.Sinh
            or Op.Tanh
            or Op.Asinh
            or Op.Atanh => (
                ScalarMath.Apply(node.Op, Of(node.Args[0]).Low),
                ScalarMath.Apply(node.Op, Of(node.Args[0]).High)
            ),
        };

    // A minimum or maximum has a branch for NaN, which is no value.
    private (double, double) Either(Expr first, Expr second) =>
        second is { IsConstant: true, Value: double.NaN }
            ? Of(first)
            : (Math.Min(Of(first).Low, Of(second).Low), Math.Max(Of(first).High, Of(second).High));
}
