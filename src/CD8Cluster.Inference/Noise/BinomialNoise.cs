using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Standard;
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
        datum > spread ? double.NegativeInfinity : LogProbability(Math.Clamp(centre, 0, 1), spread, datum);

    // There are at most k successes when the (k + 1)-th least of the trials' uniform numbers exceeds the chance.
    public Tails Cdf(double centre, double spread, double datum)
    {
        if (datum < 0 || datum >= spread || centre is <= 0 or >= 1)
        {
            return Tails.At(datum >= 0 && (datum >= spread || centre <= 0) ? 1 : 0);
        }

        double logOdds = Math.Log(centre) - Elementary.Log1p(-centre);
        double logShapes = Elementary.LogRatio(datum + 1, spread - datum);
        return new LogitBeta(datum + 1, spread - datum).Cdf(logOdds - logShapes).Flipped;
    }

    public double Width(double centre, double spread) =>
        Math.Sqrt(Math.Max(spread * centre * (1 - centre), 1)) / spread;

    public double DataPerCentre(double spread) => spread;

    public string? Objection(double datum, double? spread) =>
        Counts.IsCount(datum) && !(datum > spread) ? null : $"{Counts.Rule} to the number of trials";

    // The probability at a chance of successes / trials, less the deviances of successes and failures (Loader 2000).
    private static double LogProbability(double chance, double trials, double successes)
    {
        double failures = trials - successes;
        if (successes == 0)
        {
            return trials == 0 ? 0 : trials * Elementary.Log1p(-chance);
        }

        if (failures == 0)
        {
            return trials * Math.Log(chance);
        }

        double gap = Math.FusedMultiplyAdd(trials, chance, -successes);
        double ofSuccesses = SaddlePoint.Deviance(successes, gap, Elementary.LogRatio(trials * chance, successes));
        double ofFailures = SaddlePoint.Deviance(failures, -gap, Elementary.LogRatio(trials * (1 - chance), failures));
        return SaddlePoint.LogBinomialPeak(successes, failures) - ofSuccesses - ofFailures;
    }
}
