using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// First-order running error analysis (Wilkinson 1963): E(f) = |f| + Σ |∂f/∂a| E(a) over the arguments a. Rounding
/// moves an expression by about E times the machine epsilon.
/// </summary>
internal sealed class RoundingError
{
    private readonly Dictionary<Expr, Expr> known = [];

    public Expr Of(Expr node)
    {
        if (!known.TryGetValue(node, out Expr? error))
        {
            IEnumerable<Expr> carried = node.IsMoving ? node.Args.Select((_, argument) => Carried(node, argument)) : [];
            error = Expr.Sum(carried.Append(Expr.Call(Op.Abs, node)));
            known[node] = error;
        }

        return error;
    }

    private Expr Carried(Expr node, int argument)
    {
        Expr arg = node.Args[argument];
        return arg.IsMoving ? Expr.Call(Op.Abs, Differentiator.Chain(node, argument, Of(arg))) : Expr.Zero;
    }
}
