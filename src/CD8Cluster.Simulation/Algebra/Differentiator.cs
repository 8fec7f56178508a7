using System.Diagnostics;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>Sparse symbolic gradients. <paramref name="unknown"/> numbers the nodes to differentiate by.</summary>
internal sealed class Differentiator(Dependence by, Func<Expr, int?> unknown)
{
    private readonly Dictionary<Expr, (int Unknown, Expr Slope)[]> known = [];

    /// <summary>The non-zero slopes. The root is opened up even where it is an unknown itself.</summary>
    public (int Unknown, Expr Slope)[] Gradient(Expr root)
    {
        if (root.Args.Count == 0)
        {
            return Inner(root);
        }

        var terms = new List<(int Unknown, Expr Slope)>();
        foreach ((int argument, Expr arg) in root.Args.Index())
        {
            terms.AddRange(Inner(arg).Select(entry => (entry.Unknown, Chain(root, argument, entry.Slope))));
        }

        return
        [
            .. terms
                .GroupBy(term => term.Unknown, term => term.Slope)
                .Select(same => (Unknown: same.Key, Slope: Expr.Sum(same)))
                .Where(entry => !entry.Slope.IsZero),
        ];
    }

    /// <summary>The chain rule: what the slope of one argument adds to the slope of the node.</summary>
    public static Expr Chain(Expr node, int argument, Expr slope)
    {
        Expr x = node.Args[0];
        return node.Op switch
        {
            Op.Sum => slope,
            Op.Multiply => node.Args[1 - argument] * slope,
            Op.Divide when argument == 0 => slope / node.Args[1],
            Op.Divide => -(node / node.Args[1]) * slope,
            Op.Power when argument == 0 => node.Args[1] * Expr.Power(x, node.Args[1] - 1) * slope,
            Op.Power => node * Expr.Call(Op.Log, x) * slope,
            Op.Select when argument == 1 => Expr.Select(x, slope, 0),
            Op.Select when argument == 2 => Expr.Select(x, 0, slope),
            Op.Abs => slope * Expr.Select(Expr.Less(x, 0), -1, 1),
            Op.Sqrt => slope * (0.5 / node),
            Op.Exp => slope * node,
            Op.Log => slope * (1 / x),
            Op.Log10 => slope * (1 / Math.Log(10) / x),
            Op.Sin => slope * Expr.Call(Op.Cos, x),
            Op.Cos => slope * -Expr.Call(Op.Sin, x),
            Op.Tan => slope * (1 + (node * node)),
            Op.Asin => slope * (1 / Expr.Call(Op.Sqrt, 1 - (x * x))),
            Op.Acos => slope * (-1 / Expr.Call(Op.Sqrt, 1 - (x * x))),
            Op.Atan => slope * (1 / (1 + (x * x))),
            Op.Sinh => slope * Expr.Call(Op.Cosh, x),
            Op.Cosh => slope * Expr.Call(Op.Sinh, x),
            Op.Tanh => slope * (1 - (node * node)),
            Op.Asinh => slope * (1 / Expr.Call(Op.Sqrt, (x * x) + 1)),
            Op.Acosh => slope * (1 / Expr.Call(Op.Sqrt, (x * x) - 1)),
            Op.Atanh => slope * (1 / (1 - (x * x))),

            // These are constant between jumps, as a choice is in its test.
            Op.Select
            or Op.Lookup
            or Op.Earlier
            or Op.Less
            or Op.LessOrEqual
            or Op.Equal
            or Op.Floor
            or Op.Ceiling
            or Op.Factorial => Expr.Zero,
            Op.Constant or Op.Parameter or Op.State or Op.Time or Op.PhaseStart => throw new UnreachableException(
                $"{node.Op} has no arguments."
            ),
        };
    }

    private (int Unknown, Expr Slope)[] Inner(Expr node)
    {
        if (!node.DependsOn(by))
        {
            return [];
        }

        return known.TryGetValue(node, out (int, Expr)[]? gradient)
            ? gradient
            : known[node] = unknown(node) is { } index ? [(index, Expr.One)] : Gradient(node);
    }
}
