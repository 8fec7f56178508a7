using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Text;

namespace CD8Cluster.Reports.Html;

/// <summary>The comparison of the models, in words, a table and a figure.</summary>
internal static class ModelSection
{
    public static string Method(Summary answer) =>
        answer.Method.Phrase
        + (answer.Tolerance is null ? "" : $" at tolerance {answer.Tolerance:G4}")
        + (answer.Unadjusted is null ? "" : " with regression adjustment");

    public static string Verdict(Summary answer)
    {
        ModelSummary[] ranked = [.. answer.Models.OrderByDescending(model => model.Probability.Value)];
        if (ranked.All(model => model.Accepted == 0))
        {
            return "No draw has been accepted, so there is no answer yet.";
        }

        if (ranked is [var only])
        {
            return $"{only.Name} was calibrated by {Method(answer)}, and has {only.Accepted:N0} posterior draws.";
        }

        if (double.IsNaN(ranked[0].Probability.Value))
        {
            return "It is too early to compare the models: not all have been tried.";
        }

        // The words are those of Kass and Raftery (1995), for the end of the interval that claims least.
        ModelSummary best = ranked[0];
        ModelSummary next = ranked[1];
        double odds = best.Probability.Lower / next.Probability.Upper;
        string strength = odds switch
        {
            <= 1 => "The lead is within the Monte Carlo error",
            < 3 => "That is a weak preference",
            < 20 => "That is a moderate preference, and not conclusive",
            < 150 => "That is a strong preference",
            _ => "That is a very strong preference",
        };
        return $"{best.Name} is the {(ranked.Length == 2 ? "more" : "most")} probable model, "
            + $"with probability {NumberText.Probability(best.Probability.Value)} "
            + $"against {NumberText.Probability(next.Probability.Value)} for {next.Name}. {strength}.";
    }

    public static void WriteTable(Page page, Summary answer) =>
        page.Table(
            ["model", "probability", "95% interval", "log evidence", "draws", "accepted", "effective", "failed"],
            answer.Models.Select(model =>
                (string[])
                    [
                        model.Name,
                        NumberText.Probability(model.Probability.Value),
                        SummaryText.Interval(model),
                        double.IsFinite(model.Evidence.Log) ? $"{model.Evidence.Log:F2}" : "-",
                        $"{model.Effort.Draws:N0}",
                        $"{model.Accepted:N0}",
                        $"{model.EffectiveSize:N0}",
                        $"{model.Failed:N0}",
                    ]
            )
        );

    public static void Write(Page page, RunSummary summary, IReadOnlyList<int> leading, Func<string, int> colourOf)
    {
        Summary answer = summary.Answer;
        page.Section("models", answer.Models.Count > 1 ? "Model probabilities" : "The calibration");
        WriteTable(page, answer);
        Summary[] ladder =
        [
            .. summary
                .Ladder.Where(rung =>
                    rung.Tolerance is { } tolerance
                    && double.IsFinite(tolerance)
                    && !double.IsNaN(rung.Models[0].Probability.Value)
                )
                .OrderBy(rung => rung.Tolerance),
        ];
        if (answer.Models.Count < 2 || ladder.Length < 2)
        {
            return;
        }

        page.Paragraph(
            "A smaller tolerance asks more of the fit and keeps fewer draws, so the 95% bands widen to the left. "
                + (
                    answer.Unadjusted is null
                        ? "A verdict that holds across the figure is the safer one."
                        : "The figure is of the draws before adjustment, which estimates where its lines are heading."
                )
        );
        double[] tolerances = [.. ladder.Select(rung => rung.Tolerance!.Value)];
        var scale = new Scale("tolerance") { Log = tolerances[0] > 0 && tolerances[^1] > 30 * tolerances[0] };
        var chart = new Chart(
            "Model probability against tolerance",
            scale.Log ? scale with { Low = tolerances[0] / 1.1, High = tolerances[^1] * 1.1 } : scale,
            new("posterior probability", 0, 1)
        )
        {
            Width = 460,
            Height = 320,
        };
        foreach (int model in leading)
        {
            int colour = colourOf(answer.Models[model].Name);
            chart
                .Band(
                    ladder.Select(rung =>
                        (
                            rung.Tolerance!.Value,
                            rung.Models[model].Probability.Lower,
                            rung.Models[model].Probability.Upper
                        )
                    ),
                    Chart.Faint(colour, 45)
                )
                .Line(
                    tolerances,
                    ladder.Select(rung => rung.Models[model].Probability.Value),
                    colour,
                    answer.Models[model].Name,
                    marked: true
                );
        }

        page.Figures([
            chart.Strokes(
                [(answer.Tolerance!.Value, 0, answer.Tolerance.Value, 1)],
                OxyPlot.OxyColors.Gray,
                "this run"
            ),
        ]);
    }
}
