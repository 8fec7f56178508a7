using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Summaries;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>Finds a written summary whose scale is so small beside the others' that it decides no acceptance.</summary>
internal static class SayCheck
{
    private const int MaxRows = 2000;

    // A summary has no say if no accepted draw misses it by this share of the tolerance.
    private const double Negligible = 0.05;

    /// <summary>For a distance that is neither trained nor adjusted for.</summary>
    public static Fit Apply(IReadOnlyList<ModelWork> models, Fit fit) =>
        models[0].Model.Summaries is { KeepsUnits: false } summaries
            ? fit.Warn(model => Warnings(summaries, models[0].Observed, fit.Models[model], fit.Tolerance!.Value))
            : fit;

    private static IEnumerable<string> Warnings(SummarySet summaries, double[] observed, ModelFit fit, double tolerance)
    {
        ReadOnlyMemory<double>[] rows = [.. fit.Rows.Take(MaxRows).Select(row => row.Source.Summaries)];
        (string Name, double Miss)[] misses =
        [
            .. summaries
                .Values.Index()
                .GroupBy(value => value.Item.Name, value => value.Index, (name, places) => (name, Miss(places))),
        ];
        return from own in misses
            where own.Miss > 0 && own.Miss < Negligible * tolerance && misses.Any(other => other.Miss > tolerance / 2)
            select $"{own.Name} has no say in the distance: it never adds more than {own.Miss:G2}, against a tolerance "
                + $"of {tolerance:G4}. It is then ignored. Put the summaries on like scales. {Remedies.Scaling}";

        double Miss(IEnumerable<int> places) =>
            rows.Select(row => Math.Sqrt(places.Sum(place => Math.Pow(row.Span[place] - observed[place], 2))))
                .DefaultIfEmpty()
                .Max();
    }
}
