using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Queries;

namespace CD8Cluster.Reports.Text;

internal static class QueryText
{
    public static string Write(QuerySummary summary)
    {
        Query query = summary.Query;
        string asked = query.Given is null ? query.Text : $"{query.Text} | {query.Given}";
        string level = $"{query.Level * 100:0.##}%";
        if (query.IsEvent)
        {
            return $"P({asked})\n\n"
                + TextTable.Render(
                    ["model", "probability", $"{level} interval", "draws", "effective"],
                    summary.Answers.Select(OfEvent)
                );
        }

        return $"{asked}\n\n"
            + TextTable.Render(
                ["model", "median", $"{level} credible interval", "mean", "draws", "effective"],
                summary.Answers.Select(OfQuantity)
            );
    }

    private static string[] OfEvent(QueryAnswer answer) =>
        [
            answer.Model,
            NumberText.Probability(answer.Mean),
            Range(answer, NumberText.Probability),
            $"{answer.Draws:N0}",
            $"{answer.EffectiveSize:N0}",
        ];

    private static string[] OfQuantity(QueryAnswer answer) =>
        [
            answer.Model,
            Value(answer.Median),
            Range(answer, Value),
            Value(answer.Mean),
            $"{answer.Draws:N0}",
            $"{answer.EffectiveSize:N0}",
        ];

    private static string Value(double value) => NumberText.Number(value, 4);

    private static string Range(QueryAnswer answer, Func<double, string> show) =>
        answer.Draws == 0 ? "-" : $"{show(answer.Lower)} to {show(answer.Upper)}";
}
