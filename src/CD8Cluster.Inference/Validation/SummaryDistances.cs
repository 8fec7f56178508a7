using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Validation;

/// <summary>
/// How far prior draws lie from each data set, by their summaries. A trained distance differs from one data set to the
/// next, so in its place each summary is divided by its spread under the priors.
/// </summary>
internal static class SummaryDistances
{
    /// <summary>For each model, a way to list its draws' distances from the data set of a given place.</summary>
    public static IEnumerable<Func<int, IEnumerable<double>>> Of(
        PosteriorRow[][] draws,
        double[][] dataSets,
        bool isScaled
    )
    {
        ReadOnlyMemory<double>[] all = [.. draws.SelectMany(rows => rows).Select(row => row.Source.Summaries)];
        double[] medians =
        [
            .. dataSets[0]
                .Select((_, place) => Weighted.Quantiles([.. dataSets.Select(own => own[place])], [], 0.5)[0]),
        ];
        var central = Metric.Unscaled(medians);
        double[] scales = (isScaled ? AdaptiveDistance.Scaled(new(all, [], central)) : central).Scales;
        Metric[] metrics = Array.ConvertAll(dataSets, own => new Metric(own, scales));
        return draws.Select<PosteriorRow[], Func<int, IEnumerable<double>>>(rows =>
            set => rows.Select(row => metrics[set].Distance(row.Draw, row.Source.Summaries.Span))
        );
    }
}
