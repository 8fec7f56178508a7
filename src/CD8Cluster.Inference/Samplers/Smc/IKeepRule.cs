using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// How a <see cref="BudgetSampler"/> turns a number of draws into a tolerance that all the models share.
/// </summary>
internal interface IKeepRule
{
    /// <summary>The most draws of one model that the answer could need, of so many.</summary>
    long Wanted(IReadOnlyList<DrawPool> pools, long draws);

    double Tolerance(IReadOnlyList<DrawPool> pools, long draws);
}

/// <summary>Rejection's rule: the nearest share of all the models' draws.</summary>
internal sealed class KeepShare(double share) : IKeepRule
{
    public long Wanted(IReadOnlyList<DrawPool> pools, long draws) =>
        (long)Math.Ceiling(share * draws * pools.Count * (1 - 1e-12));

    public double Tolerance(IReadOnlyList<DrawPool> pools, long draws) =>
        pools.SelectMany(pool => pool.SharedDistances).Order().Take((int)Wanted(pools, draws)).LastOrDefault();
}

/// <summary>SMC's rule: the smallest tolerance that leaves every plausible model enough draws.</summary>
internal sealed class KeepCount(long? stated) : IKeepRule
{
    private const double Plausible = 0.005;

    // For the sake of a model that is hard to fit, the best may keep this many times what it needs.
    private const int MostSurplus = 5;

    /// <summary>
    /// It grows as the root of the draws, so that more of them buy both a smaller tolerance and a larger sample.
    /// </summary>
    public static long Usual(long draws) =>
        Math.Min(SamplerSettings.DefaultAccept, Math.Min(draws / 4, (long)(6.5 * Math.Sqrt(draws))));

    public static double ToleranceFor(IReadOnlyList<DrawPool> pools, long count)
    {
        double furthest = pools.Max(pool => pool.SharedDistances.LastOrDefault());
        double tightest = pools.Min(pool => Nearest(pool, count));
        ModelProbability[] probabilities = ModelProbabilities.From(
            [.. pools.Select(pool => pool.FitAt(tightest).Evidence)],
            [.. pools.Select(pool => pool.Model.PriorProbability)]
        );
        double enough = pools
            .Where((_, model) => probabilities[model].Value >= Plausible)
            .Select(pool => Nearest(pool, count))
            .Append(tightest)
            .Max();
        return Math.Min(enough, pools.Min(pool => Nearest(pool, MostSurplus * count)));

        double Nearest(DrawPool pool, long rank) => pool.SharedDistances.Skip((int)rank - 1).FirstOrDefault(furthest);
    }

    public long Wanted(IReadOnlyList<DrawPool> pools, long draws) =>
        Math.Max(1, Math.Min(stated ?? Usual(draws), draws / 4));

    public double Tolerance(IReadOnlyList<DrawPool> pools, long draws) => ToleranceFor(pools, Wanted(pools, draws));
}
