using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>The model gives the probability, and the spread is the number of trials.</summary>
internal sealed class BinomialNoise : INoise
{
    public string Name => "binomial";

    public IReadOnlyList<string> SpreadKeys => ["trials"];

    public string SpreadRule => "a positive whole number";

    public bool IsCount => true;

    public bool CentreIsProbability => true;

    public bool Allows(double centre, double spread) =>
        centre is >= -INoise.Slack and <= 1 + INoise.Slack && spread is >= 0 and <= 1e15 && double.IsInteger(spread);

    public double Sample(double centre, double spread, ref RandomStream random) => random.NextBinomial(spread, centre);

    public double LogDensity(double centre, double spread, double datum) =>
        datum > spread
            ? double.NegativeInfinity
            : Counts.LogChoose(spread, datum)
                + Counts.TimesLog(datum, centre)
                + Counts.TimesLog(spread - datum, 1 - centre);

    public double Width(double centre, double spread) =>
        Math.Sqrt(Math.Max(spread * centre * (1 - centre), 1)) / spread;

    public double DataPerCentre(double spread) => spread;

    public string? Objection(double datum, double? spread) =>
        Counts.IsCount(datum) && !(datum > spread) ? null : $"{Counts.Rule} to the number of trials";
}
