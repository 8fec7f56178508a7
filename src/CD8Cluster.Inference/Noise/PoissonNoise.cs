using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>The model gives the mean.</summary>
internal sealed class PoissonNoise : INoise
{
    public string Name => "poisson";

    public IReadOnlyList<string> SpreadKeys => [];

    public bool IsCount => true;

    /// <summary>The probability at a mean equal to the count, less the deviance (Loader 2000).</summary>
    public static double LogProbability(double mean, double count)
    {
        if (count == 0)
        {
            return -mean;
        }

        double deviance = SaddlePoint.Deviance(count, mean - count, Elementary.LogRatio(mean, count));
        return SaddlePoint.LogPoissonPeak(count) - deviance;
    }

    /// <summary>There are at most k arrivals when arrival k + 1, which is gamma distributed, comes late.</summary>
    public static Tails TailsAt(double mean, double count)
    {
        if (count < 0 || mean <= 0)
        {
            return Tails.At(count < 0 ? 0 : 1);
        }

        return new LogGamma(count + 1).Cdf(Elementary.LogRatio(mean, count + 1)).Flipped;
    }

    public bool Allows(double centre, double spread) => centre is >= -INoise.Slack and < double.PositiveInfinity;

    public double Sample(double centre, double spread, ref RandomStream random) => random.NextPoisson(centre);

    public double LogDensity(double centre, double spread, double datum) => LogProbability(Math.Max(centre, 0), datum);

    public Tails Cdf(double centre, double spread, double datum) => TailsAt(centre, datum);

    public double Width(double centre, double spread) => Math.Sqrt(Math.Max(centre, 1));

    public string? Objection(double datum, double? spread) => Counts.IsCount(datum) ? null : Counts.Rule;
}
