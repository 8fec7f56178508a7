using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>
/// The model gives the mean, and the variance is mean + mean² / spread. A vague prior can make the spread, the size,
/// overflow or underflow, so both limits are allowed: Poisson counts at infinity, and only zeros at 0.
/// </summary>
internal sealed class NegativeBinomialNoise : INoise
{
    public string Name => "negative_binomial";

    public IReadOnlyList<string> SpreadKeys => ["size"];

    public bool IsCount => true;

    public bool Allows(double centre, double spread) =>
        centre is >= -INoise.Slack and < double.PositiveInfinity && spread >= 0;

    // A Poisson count whose mean is gamma distributed.
    public double Sample(double centre, double spread, ref RandomStream random)
    {
        if (spread == 0)
        {
            return 0;
        }

        double factor = double.IsInfinity(spread) ? 1 : random.NextGamma(spread) / spread;
        return random.NextPoisson(Math.Min(centre * factor, double.MaxValue));
    }

    public double LogDensity(double centre, double spread, double datum)
    {
        double mean = Math.Max(centre, 0);
        if (mean == 0 || spread == 0)
        {
            return datum == 0 ? 0 : double.NegativeInfinity;
        }

        if (double.IsInfinity(spread + mean))
        {
            return PoissonNoise.LogProbability(mean, datum);
        }

        return datum == 0 ? LogProbabilityOfZero(mean, spread) : LogProbability(mean, spread, datum);
    }

    // The incomplete beta function of size and count + 1, at size / (size + mean).
    public Tails Cdf(double centre, double spread, double datum)
    {
        if (datum < 0 || centre <= 0 || spread == 0)
        {
            return Tails.At(datum < 0 ? 0 : 1);
        }

        return double.IsInfinity(spread)
            ? PoissonNoise.TailsAt(centre, datum)
            : new LogitBeta(spread, datum + 1).Cdf(Elementary.LogRatio(datum + 1, centre));
    }

    public double Width(double centre, double spread) =>
        centre > 0 ? Math.Max(double.Hypot(Math.Sqrt(centre), centre / Math.Sqrt(spread)), 1) : 1;

    public string? Objection(double datum, double? spread) => Counts.IsCount(datum) ? null : Counts.Rule;

    // -size log(1 + mean / size), where the ratio may underflow or overflow.
    private static double LogProbabilityOfZero(double mean, double size) =>
        (mean / size) switch
        {
            < 1e-17 => -mean,
            < 1 and var ratio => -size * Elementary.Log1p(ratio),
            _ => -size * Elementary.LogRatio(size + mean, size),
        };

    // size / (size + count), times the binomial probability of size successes and count failures at a chance of
    // size / (size + mean), in the form of Loader (2000).
    private static double LogProbability(double mean, double size, double count)
    {
        double total = size + mean;
        double chance = size / total;

        // The successes expected in size + count trials, less those seen.
        double gap = double.IsNormal(chance) ? (count - mean) * chance : (count - mean) / total * size;

        // The logs of expected over seen. Each form for the failures cancels where the other does not.
        double successRatio = Elementary.LogRatio(size + count, total);
        double failureRatio =
            size > count
                ? Elementary.LogRatio(mean, count) + successRatio
                : Elementary.LogRatio(mean, total) + Elementary.Log1p(size / count);

        double deviance =
            SaddlePoint.Deviance(size, gap, successRatio) + SaddlePoint.Deviance(count, -gap, failureRatio);
        return Elementary.LogRatio(size, size + count) + SaddlePoint.LogBinomialPeak(size, count) - deviance;
    }
}
