using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Noise;

/// <summary>
/// The spread is the standard deviation. On the log scale it is that of the natural log, and the model gives the
/// median.
/// </summary>
internal sealed record NormalNoise(string Name, bool IsLogScale) : INoise
{
    public IReadOnlyList<string> SpreadKeys => ["variance", "sd"];

    public bool IsGaussian => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Allows(double centre, double spread) =>
        centre < double.PositiveInfinity && spread is >= 0 and < double.PositiveInfinity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Sample(double centre, double spread, ref RandomStream random) =>
        centre + (spread * random.NextNormal());

    public double LogDensity(double centre, double spread, double datum)
    {
        double z = (datum - centre) / spread;
        return -Constants.LogSqrt2Pi - Math.Log(spread) - (0.5 * z * z);
    }

    public Tails Cdf(double centre, double spread, double datum) => StandardNormal.TailsAt((datum - centre) / spread);

    public double Width(double centre, double spread) => spread;
}
