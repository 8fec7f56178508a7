using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Regression;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>An accepted draw, and how its summaries differ from the data's. See <see cref="Metric.Offsets"/>.</summary>
internal sealed record AcceptedDraw(PosteriorRow Row, double[] Z, double[] Offsets)
{
    public static AcceptedDraw[] All(IEnumerable<PosteriorRow> rows, Metric metric) =>
        [
            .. rows.Select(row => new AcceptedDraw(
                row,
                row.Source.Z.ToArray(),
                metric.Offsets(row.Draw, row.Source.Summaries.Span)
            )),
        ];

    public Example Predicting(double[] targets, double weight) => new(Row.Draw, Offsets, targets, weight);
}
