namespace CD8Cluster.Simulation.Randomness;

/// <summary>Exact samplers over a <see cref="RandomStream"/>, which allocate nothing.</summary>
internal static class Variates
{
    private const double SmallCount = 16;
    private const double LargeShape = 1e6;
    private const double NearlyCertain = 0.999;

    /// <summary>
    /// Unit scale, by Marsaglia and Tsang (2000): d (1 + c x)³ for a normal x, with d = shape - 1/3 and c = 1 / √(9d).
    /// </summary>
    public static double NextGamma(ref this RandomStream random, double shape)
    {
        if (shape < 1)
        {
            return random.NextGamma(shape + 1) * Math.Pow(random.NextUniform(), 1 / shape);
        }

        double d = shape - (1.0 / 3);
        double c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double x = random.NextNormal();
            double v = 1 + (c * x);
            double cube = v * v * v;
            double u = random.NextUniform();
            if (v > 0 && (u < 1 - (0.0331 * x * x * x * x) || Math.Log(u) < LogAcceptance(d, c, x, cube)))
            {
                return d * cube;
            }
        }
    }

    public static double NextLaplace(ref this RandomStream random)
    {
        double u = random.NextUniform();
        return u < 0.5 ? Math.Log(2 * u) : -Math.Log(2 * (1 - u));
    }

    /// <summary>
    /// Halves the trials by drawing their median, an order statistic, until few are left (Knuth 1997, section 3.4.1).
    /// </summary>
    public static double NextBinomial(ref this RandomStream random, double trials, double probability)
    {
        // Each halving rounds the probability, which near 1 would swamp the chance of a failure.
        if (probability > NearlyCertain)
        {
            return trials - random.NextBinomial(trials, 1 - probability);
        }

        double successes = 0;
        while (trials > SmallCount)
        {
            double rank = Math.Floor((trials + 1) / 2);
            double below = random.NextGamma(rank);
            double median = below / (below + random.NextGamma(trials + 1 - rank));
            (successes, trials, probability) =
                median <= probability
                    ? (successes + rank, trials - rank, (probability - median) / (1 - median))
                    : (successes, rank - 1, probability / median);
        }

        for (; trials > 0; trials--)
        {
            successes += random.NextUniform() < probability ? 1 : 0;
        }

        return successes;
    }

    /// <summary>Skips most arrivals at once by drawing the time of a late one (Ahrens and Dieter 1974).</summary>
    public static double NextPoisson(ref this RandomStream random, double mean)
    {
        // Past this, counts are no longer whole doubles, and the normal limit is exact to rounding.
        if (mean > 1e15)
        {
            return Math.Round(mean + (Math.Sqrt(mean) * random.NextNormal()));
        }

        double count = 0;
        while (mean > SmallCount)
        {
            double arrivals = Math.Floor(0.875 * mean);
            double time = random.NextGamma(arrivals);
            if (time > mean)
            {
                return count + random.NextBinomial(arrivals - 1, mean / time);
            }

            count = count + arrivals;
            mean = mean - time;
        }

        for (
            double product = random.NextUniform(), limit = Math.Exp(-mean);
            product > limit;
            product *= random.NextUniform()
        )
        {
            count++;
        }

        return count;
    }

    // x² / 2 + d (1 - cube + log cube). At a large shape its first three orders in c x cancel, so the rest is summed.
    private static double LogAcceptance(double d, double c, double x, double cube)
    {
        if (d < LargeShape)
        {
            return (0.5 * x * x) + (d * (1 - cube + Math.Log(cube)));
        }

        double t = c * x;
        double series = (1.0 / 4) - (t / 5) + (t * t / 6);
        return -x * x * t * t * series / 3;
    }
}
