using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Noise;

/// <summary>The spread is the scale, of the value or of its natural log.</summary>
internal sealed record LaplaceNoise(string Name, bool IsLogScale) : INoise
{
    private static readonly StandardLaplace Standard = new();

    public IReadOnlyList<string> SpreadKeys => ["scale"];

    public bool Allows(double centre, double spread) =>
        centre < double.PositiveInfinity && spread is >= 0 and < double.PositiveInfinity;

    public double Sample(double centre, double spread, ref RandomStream random) =>
        centre + (spread * random.NextLaplace());

    public double LogDensity(double centre, double spread, double datum) =>
        -Constants.Ln2 - Math.Log(spread) - (Math.Abs(datum - centre) / spread);

    public Tails Cdf(double centre, double spread, double datum) => Standard.Cdf((datum - centre) / spread);

    public double Width(double centre, double spread) => Constants.Sqrt2 * spread;
}
