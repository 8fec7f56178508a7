using CD8Cluster.Inference.Summaries;

namespace CD8Cluster.Inference.Distances;

/// <summary>The say that one summary has in a distance. Run folders store it under these names.</summary>
/// <param name="Name">With its time, donor and condition.</param>
/// <param name="Observed">Its value for the data, on the scale of the distance.</param>
/// <param name="Spread">How far simulations typically lie from that.</param>
/// <param name="Weight">The distance that a miss of one spread in it alone would give, for each unit of the
/// miss.</param>
internal sealed record SummaryWeight(string Name, double Observed, double Spread, double Weight)
{
    public static SummaryWeight[] Of(SummarySet summaries, Metric metric) =>
        [
            .. summaries.Values.Select(
                (value, place) =>
                {
                    double spread = metric.Scales[place];
                    double distance = ((double[])[-spread, spread]).Average(miss =>
                    {
                        double[] moved = [.. metric.Observed];
                        moved[place] += miss;
                        return metric.Distance(0, moved);
                    });
                    return new SummaryWeight(value.Label, metric.Observed[place], spread, distance / spread);
                }
            ),
        ];
}
