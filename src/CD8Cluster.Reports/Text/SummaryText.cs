using CD8Cluster.Analyses.Summaries;
using static CD8Cluster.Analyses.NumberText;
using static CD8Cluster.Reports.Text.TextTable;

namespace CD8Cluster.Reports.Text;

/// <summary>The closing tables of a run.</summary>
internal static class SummaryText
{
    public static string Write(Summary summary)
    {
        string tolerance = summary.Tolerance is null ? "" : $" at tolerance {summary.Tolerance:G6}";
        string unfinished = summary.IsComplete ? "" : " (UNFINISHED: these are the results so far)";
        string adjusted = summary.Unadjusted is null ? "" : ", adjusted by regression";
        string heading = $"{summary.Method.Title}{tolerance}{adjusted}{unfinished}\n";
        return string.Join(
            '\n',
            [
                heading,
                .. summary.Models.Where(model => model.Accepted > 0 && model.Parameters.Count > 0).Select(Parameters),
                .. summary.Models.Where(model => model.Accepted == 0 && model.Findings is not null).Select(BestSoFar),
                .. Screening(summary),
                Models(summary),
            ]
        );
    }

    public static string Interval(ModelSummary model) =>
        double.IsNaN(model.Probability.Value)
            ? "-"
            : $"{Probability(model.Probability.Lower)} to {Probability(model.Probability.Upper)}";

    public static string BestSoFarHeading(ModelSummary model) =>
        $"The best fit of {model.Name} so far has a log-likelihood of {model.BestLogLikelihood:F3}.";

    public static IEnumerable<string[]> BestFitRows(ModelSummary model) =>
        model.BestFit.Select(own => (string[])[own.Name, Number(own.Value, 6)]);

    private static string[] Screening(Summary summary)
    {
        string lines = string.Concat(ScreenText.Sentences(summary).Select(sentence => $"{sentence}\n"));
        return lines.Length == 0 ? [] : [lines];
    }

    private static string BestSoFar(ModelSummary model) =>
        $"{BestSoFarHeading(model)}\n{Render([model.Name, "best fit"], BestFitRows(model))}";

    private static string Parameters(ModelSummary model) =>
        Render(
            [model.Name, "2.5%", "median", "97.5%"],
            model.Parameters.Select(parameter => (string[])[parameter.Name, .. Words.Quantiles(parameter)])
        );

    // Where one table would be too wide, the verdict stays together in a second.
    private static string Models(Summary summary)
    {
        string[] ofEffort = ["draws", "accepted", "effective", "failed"];
        string[] ofVerdict = ["log evidence", "probability", "95% interval"];
        string whole = Table([.. ofEffort, .. ofVerdict], model => [.. Effort(model), .. Verdict(model)]);
        bool isFolded = whole.AsSpan().Count('\n') > summary.Models.Count + 2;
        return isFolded ? $"{Table(ofEffort, Effort)}\n{Table(ofVerdict, Verdict)}" : whole;

        string Table(string[] headings, Func<ModelSummary, string[]> cells) =>
            Render(["model", .. headings], summary.Models.Select(model => (string[])[model.Name, .. cells(model)]));
    }

    private static string[] Effort(ModelSummary model) =>
        [$"{model.Effort.Draws:N0}", $"{model.Accepted:N0}", $"{model.EffectiveSize:N0}", $"{model.Failed:N0}"];

    private static string[] Verdict(ModelSummary model) =>
        [
            double.IsFinite(model.Evidence.Log) ? $"{model.Evidence.Log:F3}" : "-",
            Probability(model.Probability.Value),
            Interval(model),
        ];
}
