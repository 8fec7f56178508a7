using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Proves that a loop of species only passes matter round, as in binding, transport or phosphorylation, so that no
/// trace of them can multiply. That would take an autocatalytic core (Blokhuis, Lacoste and Nghe 2020): either a cycle
/// that returns more than it took, or a reaction with two products that both lead back to it.
/// </summary>
internal sealed class ConversionLoop
{
    // Past this many visits of a conversion, about 50 ms, nothing is proved.
    private const long MaxVisits = 10_000_000;

    // Volumes that cancel round a cycle leave rounding in the logarithm of its yield.
    private const double Rounding = 1e-12;

    private readonly Dictionary<string, int> places;
    private readonly List<Conversion>[] conversions;
    private long visits;

    private ConversionLoop(IReadOnlyList<string> species)
    {
        places = species.Index().ToDictionary(each => each.Item, each => each.Index);
        conversions = [.. species.Select(_ => new List<Conversion>())];
    }

    /// <summary>
    /// False wherever there is doubt. None of the <paramref name="species"/> may go below zero, and
    /// <paramref name="fluxes"/> are those of their rates alone.
    /// </summary>
    public static bool OnlyConverts(
        IReadOnlyList<string> species,
        IEnumerable<Flux> fluxes,
        ValueRanges ranges,
        SpeciesFactors factors
    )
    {
        var loop = new ConversionLoop(species);
        return fluxes.All(flux => loop.TryAdd(flux, ranges, factors))
            && !loop.MayGainOnCycle()
            && !loop.MayGainAtFork();
    }

    // Where the rate is a plain product of species, it is of second order in any two of them.
    private static List<string>? PlainFactors(Expr rate) =>
        rate switch
        {
            _ when !rate.DependsOn(Dependence.State) => [],
            { Op: Op.State } => [rate.Name],
            { Op: Op.Multiply }
                when PlainFactors(rate.Args[0]) is { } left && PlainFactors(rate.Args[1]) is { } right =>
            [
                .. left,
                .. right,
            ],
            _ => null,
        };

    // False if a species of the loop may make another without being used up itself.
    private bool TryAdd(Flux flux, ValueRanges ranges, SpeciesFactors factors)
    {
        string[] read = [.. flux.Rate.Nodes().Where(IsMember).Select(node => node.Name)];
        if (read.Length == 0)
        {
            return true;
        }

        string[] used = [.. flux.Changes.Keys.Where(name => flux.Changes[name] < 0)];
        string[] made = [.. flux.Changes.Keys.Where(name => flux.Changes[name] > 0)];
        bool isReaction =
            ranges.Of(flux.Rate).Low >= 0
            && flux.Changes.Values.All(double.IsFinite)
            && used.All(factors.Of(flux.Rate).Contains);
        if (!isReaction || (made.Length > 0 && !read.All(used.Contains)))
        {
            return false;
        }

        int[] products = [.. made.Select(name => places[name])];
        foreach (string reactant in used)
        {
            IEnumerable<string> partners = PlainFactors(flux.Rate)?.Where(places.ContainsKey) ?? [reactant];
            List<int> others = [.. partners.Select(name => places[name])];
            others.Remove(places[reactant]);
            double[] logYields = [.. made.Select(name => Math.Log(flux.Changes[name] / -flux.Changes[reactant]))];
            conversions[places[reactant]].Add(new([.. others], products, logYields));
        }

        return true;
    }

    private bool IsMember(Expr node) => node.Op == Op.State && places.ContainsKey(node.Name);

    // Bellman and Ford: the greatest yield of a path stops rising unless some cycle gains.
    private bool MayGainOnCycle()
    {
        double[] best = new double[conversions.Length];
        bool hasRisen = true;
        for (int sweep = 0; hasRisen && sweep <= best.Length && visits < MaxVisits; sweep++)
        {
            hasRisen = false;
            for (int reactant = 0; reactant < best.Length; reactant++)
            {
                foreach (Conversion conversion in conversions[reactant])
                {
                    hasRisen |= Raise(best, best[reactant], conversion);
                }
            }
        }

        return hasRisen;
    }

    private bool Raise(double[] best, double reached, Conversion conversion)
    {
        visits++;
        bool hasRisen = false;
        for (int place = 0; place < conversion.Products.Length; place++)
        {
            double logYield = reached + conversion.LogYields[place];
            if (logYield > best[conversion.Products[place]] + Rounding)
            {
                best[conversion.Products[place]] = logYield;
                hasRisen = true;
            }
        }

        return hasRisen;
    }

    private bool MayGainAtFork()
    {
        for (int reactant = 0; reactant < conversions.Length; reactant++)
        {
            if (conversions[reactant].Any(conversion => BothReturn(reactant, conversion.Products)))
            {
                return true;
            }
        }

        return false;
    }

    private bool BothReturn(int reactant, int[] products)
    {
        for (int first = 0; first < products.Length; first++)
        {
            for (int second = 0; second < first; second++)
            {
                int[] traces = [reactant, products[first], products[second]];
                if (MayReach(products[first], reactant, traces) && MayReach(products[second], reactant, traces))
                {
                    return true;
                }
            }
        }

        return false;
    }

    // A reaction between two traces fades faster than they do, so it is no way back for either.
    private bool MayReach(int start, int end, int[] traces)
    {
        HashSet<int> seen = [start];
        var pending = new Stack<int>(seen);
        while (!seen.Contains(end) && visits < MaxVisits && pending.TryPop(out int species))
        {
            visits += 1 + conversions[species].Count;
            foreach (Conversion conversion in conversions[species])
            {
                if (!conversion.Partners.ContainsAny(traces) && !conversion.Partners.Contains(species))
                {
                    foreach (int product in conversion.Products.Where(seen.Add))
                    {
                        pending.Push(product);
                    }
                }
            }
        }

        return seen.Contains(end) || visits >= MaxVisits;
    }

    /// <summary>A flux, as one of its reactants sees it.</summary>
    /// <param name="Partners">The other species of the loop that its rate is known to be in proportion to.</param>
    /// <param name="Products">The species of the loop that it makes.</param>
    /// <param name="LogYields">For each product, the log of the amount made from one unit of the reactant.</param>
    private sealed record Conversion(int[] Partners, int[] Products, double[] LogYields);
}
