using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>The model gives the mean, and the variance is mean + mean² / spread.</summary>
internal sealed class NegativeBinomialNoise : INoise
{
    public string Name => "negative_binomial";

    public IReadOnlyList<string> SpreadKeys => ["size"];

    public bool IsCount => true;

    public bool Allows(double centre, double spread) =>
        centre is >= -INoise.Slack and < double.PositiveInfinity && spread is > 0 and < double.PositiveInfinity;

    // A Poisson count whose mean is gamma distributed.
    public double Sample(double centre, double spread, ref RandomStream random) =>
        random.NextPoisson(centre * random.NextGamma(spread) / spread);

    public double LogDensity(double centre, double spread, double datum) =>
        Counts.LogChoose(datum + spread - 1, datum)
        + Counts.TimesLog(spread, spread / (spread + centre))
        + Counts.TimesLog(datum, centre / (spread + centre));

    public double Width(double centre, double spread) => Math.Sqrt(Math.Max(centre + (centre * centre / spread), 1));

    public string? Objection(double datum, double? spread) => Counts.IsCount(datum) ? null : Counts.Rule;
}
