using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;

namespace CD8Cluster.Reports.Text;

internal static class SweepText
{
    public static string Write(SweepSummary sweep)
    {
        IReadOnlyList<string> models = sweep.ModelNames;
        return TextTable.Render(
            ["cell", "status", "tolerance", .. models.Select(model => $"P({model}), 95% interval")],
            sweep.Cells.Select(Row),
            leftColumns: 2
        );

        string[] Row(CellSummary cell) =>
            [
                cell.Cell.Name,
                cell.Status,
                $"{cell.Summary?.Answer.Tolerance:G4}",
                .. models.Select(cell.Find).Select(Probability),
            ];
    }

    private static string Probability(ModelSummary? model) =>
        model is null ? "" : $"{NumberText.Probability(model.Probability.Value)}, {SummaryText.Interval(model)}";
}
