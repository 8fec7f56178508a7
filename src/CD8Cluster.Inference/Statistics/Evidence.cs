namespace CD8Cluster.Inference.Statistics;

/// <summary>The natural log of a model's evidence, and the ends of its 95% Monte Carlo interval.</summary>
internal readonly record struct Evidence(double Log, double Lower, double Upper)
{
    public const double Normal975 = 1.959963984540054;

    public static readonly Evidence Unknown = new(
        double.NegativeInfinity,
        double.NegativeInfinity,
        double.PositiveInfinity
    );

    /// <summary>
    /// The interval of Wilson (1927), (k + z²/2 ± z √(k (1 - k/n) + z²/4)) / (n + z²), which stays sensible with few
    /// acceptances or none.
    /// </summary>
    public static (double Lower, double Upper) ShareInterval(double hits, double trials, double z = Normal975)
    {
        double z2 = z * z;
        double centre = hits + (z2 / 2);
        double half = z * Math.Sqrt((hits * Math.Max(0, 1 - (hits / trials))) + (z2 / 4));
        if (!(trials > 0))
        {
            return (0, 1);
        }

        double lower = hits > 0 ? (centre - half) / (trials + z2) : 0;
        double upper = hits < trials ? (centre + half) / (trials + z2) : 1;
        return (lower, upper);
    }

    /// <summary>
    /// For a mean of weights over draws of which most weigh nothing. It is as uncertain as an acceptance rate with
    /// <paramref name="effectiveSize"/> acceptances, which is what it is when the weights are equal.
    /// </summary>
    public static Evidence OfImportanceSample(double log, double effectiveSize, long draws)
    {
        (double lower, double upper) = ShareInterval(effectiveSize, draws);
        return new(log, log + Math.Log(lower * draws / effectiveSize), log + Math.Log(upper * draws / effectiveSize));
    }

    /// <summary>Adds an estimate to the log evidence. Its variance is independent of the error so far.</summary>
    public Evidence Plus(double log, double variance)
    {
        double added = Normal975 * Normal975 * variance;
        return double.IsFinite(Log) && (log, variance) != (0, 0)
            ? new(Log + log, Log + log - Widened(Log - Lower), Log + log + Widened(Upper - Log))
            : this;

        double Widened(double margin) => Math.Sqrt((margin * margin) + added);
    }

    public static Evidence OfAcceptances(long accepted, long draws)
    {
        (double lower, double upper) = ShareInterval(accepted, draws);
        return new(
            accepted == 0 ? double.NegativeInfinity : Math.Log((double)accepted / draws),
            Math.Log(lower),
            Math.Log(upper)
        );
    }
}
