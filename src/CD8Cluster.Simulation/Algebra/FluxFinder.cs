using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>One term that the rates of several species share, as those of a reaction do.</summary>
/// <param name="Rate">The term, without its numerical factor.</param>
/// <param name="Changes">That factor in the rate of each species, by its name.</param>
internal sealed record Flux(Expr Rate, OrderedDictionary<string, double> Changes);

/// <summary>
/// Recovers reactions from differential equations, by multiplying the rates out and matching their terms. Terms that
/// are equal but written differently may stay apart, and are then separate fluxes.
/// </summary>
internal sealed class FluxFinder(ValueRanges ranges)
{
    // A product with more terms stays whole.
    private const int MaxTerms = 64;

    // As does one with more factors: definitions that square one another would double them at each level.
    private const int MaxFactors = 32;

    private readonly Dictionary<Expr, Term[]> known = [];

    // Gives factors an order, so that a product is the same however it was written.
    private readonly OrderedDictionary<Expr, bool> factors = [];

    public List<Flux> Find(IEnumerable<(string Species, Expr Rate)> equations)
    {
        var fluxes = new OrderedDictionary<Expr, Flux>();
        foreach ((string species, Expr rate) in equations)
        {
            foreach (Term term in rate.Op == Op.Sum ? rate.Args.SelectMany(Terms) : Terms(rate))
            {
                Expr product = Product(term);
                if (!fluxes.TryGetValue(product, out Flux? flux))
                {
                    flux = new(product, []);
                    fluxes[product] = flux;
                }

                flux.Changes[species] = flux.Changes.GetValueOrDefault(species) + term.Number;
            }
        }

        return [.. fluxes.Values];
    }

    private Expr Product(Term term) =>
        term.Factors.Order().Aggregate(Expr.One, (product, factor) => product * factors.GetAt(factor).Key);

    private Term[] Terms(Expr node)
    {
        if (!known.TryGetValue(node, out Term[]? terms))
        {
            terms = Expand(node);
            bool isTooLong = terms.Length > MaxTerms || terms.Any(term => term.Factors.Length > MaxFactors);
            known[node] = terms = isTooLong ? Whole(node) : terms;
        }

        return terms;
    }

    // k1 + k2 is the sum of two fluxes' constants, but 1 - f is a share of one.
    private Term[] Expand(Expr node) =>
        node.Op switch
        {
            Op.Constant => [new(node.Value, [])],
            Op.Sum when node.DependsOn(Dependence.State) || HasOneSign(node) => [.. node.Args.SelectMany(Terms)],
            Op.Multiply => Multiply(Terms(node.Args[0]), Terms(node.Args[1])),
            Op.Divide => Multiply(Terms(node.Args[0]), Reciprocal(node.Args[1])),
            Op.Power when node.Args[1] is { IsConstant: true, Value: 2 or 3 or 4 } order => Terms(
                node.Args[0] * Expr.Power(node.Args[0], order.Value - 1)
            ),
            _ => Whole(node),
        };

    private bool HasOneSign(Expr sum) =>
        sum.Args.All(term => ranges.Of(term).Low >= 0) || sum.Args.All(term => ranges.Of(term).High <= 0);

    private Term[] Reciprocal(Expr node) => node.IsConstant ? [new(1 / node.Value, [])] : Whole(1 / node);

    private Term[] Whole(Expr node)
    {
        factors.TryAdd(node, true, out int place);
        return [new(1, [place])];
    }

    private static Term[] Multiply(Term[] left, Term[] right) =>
        [
            .. left.SelectMany(first =>
                right.Select(second => new Term(first.Number * second.Number, [.. first.Factors, .. second.Factors]))
            ),
        ];

    private sealed record Term(double Number, int[] Factors);
}
