using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>Sparse symbolic gradients. <paramref name="unknown"/> numbers the nodes to differentiate by.</summary>
internal sealed class Differentiator(Dependence by, Func<Expr, int?> unknown)
{
    private readonly Dictionary<Expr, (int Unknown, Expr Slope)[]> known = [];

    /// <summary>The non-zero slopes. The root is opened up even where it is an unknown itself.</summary>
    public (int Unknown, Expr Slope)[] Gradient(Expr root) => root.Args.Count == 0 ? Inner(root) : [.. Enumerable.Range(0, root.Args.Count)
        .SelectMany(i => Inner(root.Args[i]).Select(entry => (entry.Unknown, Slope: Chain(root, i, entry.Slope))))
        .GroupBy(entry => entry.Unknown)
        .Select(same => (Unknown: same.Key, Slope: Expr.Sum(same.Select(entry => entry.Slope))))
        .Where(entry => !entry.Slope.IsZero)];

    private static Expr Chain(Expr node, int argument, Expr slope)
    {
        Expr x = node.Args[0];
        return (node.Op, argument) switch
        {
            (Op.Sum, _) => slope,
            (Op.Multiply, _) => node.Args[1 - argument] * slope,
            (Op.Divide, 0) => slope / node.Args[1],
            (Op.Divide, _) => -(node / node.Args[1]) * slope,
            (Op.Power, 0) => node.Args[1] * Expr.Power(x, node.Args[1] - 1) * slope,
            (Op.Power, _) => node * Expr.Call(Op.Log, x) * slope,
            (Op.Select, 1) => Expr.Select(x, slope, 0),
            (Op.Select, 2) => Expr.Select(x, 0, slope),
            _ => slope * (node.Op switch
            {
                Op.Abs => Expr.Select(Expr.Less(x, 0), -1, 1),
                Op.Sqrt => 0.5 / node,
                Op.Exp => node,
                Op.Log => 1 / x,
                Op.Log10 => 1 / Math.Log(10) / x,
                Op.Sin => Expr.Call(Op.Cos, x),
                Op.Cos => -Expr.Call(Op.Sin, x),
                Op.Tan => 1 + (node * node),
                Op.Asin => 1 / Expr.Call(Op.Sqrt, 1 - (x * x)),
                Op.Acos => -1 / Expr.Call(Op.Sqrt, 1 - (x * x)),
                Op.Atan => 1 / (1 + (x * x)),
                Op.Sinh => Expr.Call(Op.Cosh, x),
                Op.Cosh => Expr.Call(Op.Sinh, x),
                Op.Tanh => 1 - (node * node),
                Op.Asinh => 1 / Expr.Call(Op.Sqrt, (x * x) + 1),
                Op.Acosh => 1 / Expr.Call(Op.Sqrt, (x * x) - 1),
                Op.Atanh => 1 / (1 - (x * x)),

                // The rest are constant between jumps.
                _ => Expr.Zero,
            }),
        };
    }

    private (int Unknown, Expr Slope)[] Inner(Expr node) =>
        !node.DependsOn(by) ? []
        : known.TryGetValue(node, out (int, Expr)[]? gradient) ? gradient
        : known[node] = unknown(node) is { } index ? [(index, Expr.One)] : Gradient(node);
}
