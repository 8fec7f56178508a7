using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>The measurement is the model's value.</summary>
internal sealed class NoNoise : INoise
{
    public string Name => "none";

    public IReadOnlyList<string> SpreadKeys => [];

    public bool HasDensity => false;

    public bool Allows(double centre, double spread) => centre < double.PositiveInfinity;

    public double Sample(double centre, double spread, ref RandomStream random) => centre;

    public double LogDensity(double centre, double spread, double datum) => double.NaN;

    public Tails Cdf(double centre, double spread, double datum) => Tails.At(centre <= datum ? 1 : 0);

    public double Width(double centre, double spread) => 0;
}
