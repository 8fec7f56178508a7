using CD8Cluster.Inference.Samplers;
using static CD8Cluster.Reports.TextTable;

namespace CD8Cluster.Reports.Summaries;

/// <summary>The closing tables of a run.</summary>
internal static class SummaryText
{
    public static string Write(Summary summary)
    {
        string method = summary.Method switch { SamplerMethod.Rejection => "Rejection ABC", SamplerMethod.Smc => "ABC-SMC", _ => "Exact likelihood" };
        string heading = $"{method}{(summary.Tolerance is { } tolerance ? $" at tolerance {tolerance:G6}" : "")}{(summary.IsComplete ? "" : " (UNFINISHED: these are the results so far)")}\n";
        return string.Join('\n', [heading, .. summary.Models.Where(model => model.Accepted > 0 && model.Parameters.Count > 0).Select(Parameters), Models(summary)]);
    }

    public static string Interval(ModelSummary model) => double.IsNaN(model.Probability.Value) ? "-" : $"{Probability(model.Probability.Lower)} to {Probability(model.Probability.Upper)}";

    private static string Parameters(ModelSummary model) => Render(
        [model.Name, "2.5%", "median", "97.5%"],
        model.Parameters.Select(parameter =>
        {
            // A narrow posterior needs more figures for its quantiles to differ.
            double width = (parameter.Q975 - parameter.Q025) / Math.Abs(parameter.Median);
            int figures = width > 0 ? (int)Math.Clamp(Math.Ceiling(2 - Math.Log10(width)), 3, 10) : 4;
            return (string[])[parameter.Name, Number(parameter.Q025, figures), Number(parameter.Median, figures), Number(parameter.Q975, figures)];
        }));

    private static string Models(Summary summary) => Render(
        ["model", "draws", "accepted", "effective", "failed", "log evidence", "probability", "95% interval"],
        summary.Models.Select(model => (string[])
        [
            model.Name, $"{model.Effort.Draws:N0}", $"{model.Accepted:N0}", $"{model.EffectiveSize:N0}", $"{model.Failed:N0}",
            double.IsFinite(model.Evidence.Log) ? $"{model.Evidence.Log:F3}" : "-", Probability(model.Probability.Value), Interval(model),
        ]));
}
