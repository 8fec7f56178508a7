using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Takes a species out of its own growth and loss: r x (1 - N / K) - d x becomes (r (1 - N / K) - d) x. The members of
/// a family then share most of the work.
/// </summary>
internal static class GrowthFactoring
{
    /// <summary>The terms of <paramref name="rate"/> must have been collected.</summary>
    public static Expr Factor(Expr rate, Expr species)
    {
        IReadOnlyList<Expr> terms = rate.Op == Op.Sum ? rate.Args : [rate];
        Expr[] own = [.. terms.Select(term => PerCapita(term, species)).OfType<Expr>()];
        if (!own.Any(share => share.IsMoving))
        {
            return rate;
        }

        IEnumerable<Expr> others = terms.Where(term => PerCapita(term, species) is null);
        return Expr.Sum(others.Append(Expr.Sum(own.OrderBy(share => share.IsMoving)) * species));
    }

    // A product of two species is left whole, since the rates of both share it.
    private static Expr? PerCapita(Expr term, Expr species) =>
        term switch
        {
            _ when term.Equals(species) => Expr.One,
            { Op: Op.Multiply, Args: [{ IsMoving: false } scale, var rest] }
                when PerCapita(rest, species) is { } share => scale * share,
            { Op: Op.Multiply, Args: [var first, { Op: Op.Sum } room] } when first.Equals(species) => room,
            { Op: Op.Multiply, Args: [{ Op: Op.Sum } room, var last] } when last.Equals(species) => room,
            _ => null,
        };
}
