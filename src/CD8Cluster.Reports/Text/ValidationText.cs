using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Validation;

namespace CD8Cluster.Reports.Text;

internal static class ValidationText
{
    public static string Write(ValidationSummary summary) =>
        string.Join(
            '\n',
            $"{summary.Account}\n",
            "Model choice: data sets from each model, by the model found most probable\n",
            TextTable.Render(["simulated from", .. summary.Names, "mean P(true model)"], summary.Confusion.Select(Row)),
            "Coverage: how often each credible interval held the true value\n",
            TextTable.Render(
                ["model", "parameter", "data sets", .. ValidationSummary.Levels.Select(Percent)],
                summary.Coverage.Select(Row),
                leftColumns: 2
            ),
            "Goodness of fit: how near each model comes to the observed data, and to its own\n",
            TextTable.Render(
                ["model", "observed", "typical", "p-value", "fits"],
                summary.Names.Zip(summary.GoodnessOfFit, Row)
            )
        );

    private static string Percent(double share) => double.IsNaN(share) ? "-" : $"{share:0%}";

    private static string[] Row(Confusion row) =>
        [row.TrueModel, .. row.Chosen.Select(count => $"{count:0.#}"), NumberText.Probability(row.MeanProbability)];

    private static string[] Row(Coverage row) =>
        [row.Model, row.Parameter, $"{row.Trials}", .. row.Shares.Select(Percent)];

    private static string[] Row(string model, GoodnessOfFit fit) =>
        [
            model,
            NumberText.Number(fit.Distance),
            NumberText.Number(fit.TypicalDistance),
            NumberText.Probability(fit.PValue),
            ValidationSummary.Fits(fit) ? "yes" : "no",
        ];
}
