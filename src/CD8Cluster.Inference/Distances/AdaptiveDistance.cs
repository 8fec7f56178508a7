using CD8Cluster.Inference.Statistics;
using CD8Cluster.Inference.Summaries;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// Each summary is divided by its spread among simulations, afresh in each generation (Prangle 2017). The spread is the
/// median distance from the observed value, as in Schälte et al. (2021). So a few wild simulations do not shrink a
/// weight, and a measurement that no simulation comes near loses its say.
/// </summary>
internal class AdaptiveDistance : EuclideanDistance
{
    public override string Name => "adaptive";

    public override bool IsTrained => true;

    public override IEnumerable<SummaryValue> Compare(SummaryProgram program, IReadOnlyList<SummaryValue> values) =>
        ReplicateSummaries.Ranked(program, values);

    public override Metric Train(Pilot pilot) => Scaled(pilot);

    public static Metric Scaled(Pilot pilot)
    {
        Metric last = pilot.Previous;

        return new(last.Observed, [.. last.Observed.Select(Spread)]);

        // Where most simulations match a count exactly, those that miss give the scale.
        double Spread(double observed, int place)
        {
            double[] gaps = [.. pilot.Latest.Select(summaries => Math.Abs(summaries.Span[place] - observed))];
            double rounding = 1e-12 * Math.Abs(observed);
            double[] misses = Array.FindAll(gaps, gap => gap > rounding);
            return misses.Length == 0
                ? Math.Max(last.Scales[place], rounding)
                : Weighted.Quantiles(2 * misses.Length > gaps.Length + 1 ? gaps : misses, [], 0.5)[0];
        }
    }
}
