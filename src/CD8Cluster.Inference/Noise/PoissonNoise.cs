using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Noise;

/// <summary>The model gives the mean.</summary>
internal sealed class PoissonNoise : INoise
{
    public string Name => "poisson";

    public IReadOnlyList<string> SpreadKeys => [];

    public bool IsCount => true;

    public bool Allows(double centre, double spread) => centre is >= -INoise.Slack and < double.PositiveInfinity;

    public double Sample(double centre, double spread, ref RandomStream random) => random.NextPoisson(centre);

    public double LogDensity(double centre, double spread, double datum) =>
        Counts.TimesLog(datum, centre) - Math.Max(centre, 0) - SpecialFunctions.GammaLn(datum + 1);

    public double Width(double centre, double spread) => Math.Sqrt(Math.Max(centre, 1));

    public string? Objection(double datum, double? spread) => Counts.IsCount(datum) ? null : Counts.Rule;
}
