using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>Square roots and fractional powers, which have no value for a negative amount.</summary>
internal static class Roots
{
    private const double RelativeSlack = 1e-12;

    public static bool IsRootOfMoving(Expr node) =>
        node switch
        {
            { Op: Op.Sqrt, Args: [var x] } => x.IsMoving,
            { Op: Op.Power, Args: [var x, var exponent] } => x.IsMoving
                && !(exponent.IsConstant && double.IsInteger(exponent.Value)),
            _ => false,
        };

    /// <summary>How far below zero a difference still counts as zero; null for anything but a difference.</summary>
    public static Expr? Slack(Expr radicand) =>
        radicand.Op == Op.Sum ? RelativeSlack * Expr.Sum(radicand.Args.Select(term => Expr.Call(Op.Abs, term))) : null;
}
