using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Analyses.Watching;
using CD8Cluster.Reports.Text;

namespace CD8Cluster.Reports.Html;

/// <summary>The results on the live page. They are laid out once for each reading.</summary>
internal sealed class WatchSections
{
    private readonly DateTimeOffset readAt;

    public WatchSections(WatchedResults results, DateTimeOffset readAt)
    {
        this.readAt = readAt;
        Results = results;
        if (results.Sweep is { } sweep)
        {
            WriteCells(sweep);
        }

        if (results.Run is { Summary: { } summary } run)
        {
            int[] leading = [.. FolderContents.Leading(summary.Answer)];
            WriteModels(run, summary.Answer, leading);
            WritePosteriors(run, summary.Answer, leading);
        }
    }

    public WatchedResults Results { get; }

    public Page Page { get; } = new("");

    private string OfCell => Results.Cell is { } cell ? $": {cell}" : "";

    private static string Probability(ModelSummary? model) =>
        model is null ? "-" : $"{NumberText.Probability(model.Probability.Value)} ({SummaryText.Interval(model)})";

    private void WriteCells(SweepSummary sweep)
    {
        Page.Section("cells", "Cells");
        Page.Paragraph($"{sweep.Cells.Count(cell => cell.IsComplete)} of {sweep.Cells.Count} cells are complete.");
        Page.Table(
            ["cell", "status", .. sweep.ModelNames.Select(name => $"P({name})")],
            sweep.Cells.Select(cell =>
                (string[])
                    [cell.Cell.Name, cell.Status, .. sweep.ModelNames.Select(name => Probability(cell.Find(name)))]
            ),
            wordColumns: 2
        );
    }

    private void WriteModels(FolderContents run, Summary answer, int[] leading)
    {
        Page.Section("models", (answer.Models.Count > 1 ? "Model probabilities" : "The calibration") + OfCell);
        if (run.Study.Report.Note is { Length: > 0 } note)
        {
            Page.Add($"<p class=\"note\">{note}</p>");
        }

        string when = answer.IsComplete ? "" : $"So far, at {readAt:HH:mm:ss}: ";
        Page.Paragraph($"{when}{ModelSection.Verdict(answer)} The method is {ModelSection.Method(answer)}.");
        ModelSection.WriteTable(Page, answer);
        if (answer.Models.Count > 1 && Results.Trail.Count > 1)
        {
            Page.Figures([Trail(answer, leading)]);
        }
    }

    private Chart Trail(Summary answer, int[] leading)
    {
        IReadOnlyList<TrailPoint> trail = Results.Trail;
        var chart = new Chart(
            "Model probabilities, with 95% bands",
            new("draws", 0),
            new("posterior probability", 0, 1)
        )
        {
            Width = 460,
            Height = 280,
        };
        foreach ((int colour, int model) in leading.Index())
        {
            chart
                .Band(
                    trail.Select(point => (point.Draws, point.Models[model].Lower, point.Models[model].Upper)),
                    Chart.Faint(colour, 45)
                )
                .Line(
                    trail.Select(point => point.Draws),
                    trail.Select(point => point.Models[model].Value),
                    colour,
                    answer.Models[model].Name
                );
        }

        return chart;
    }

    private void WritePosteriors(FolderContents run, Summary answer, int[] leading)
    {
        Page.Section("posteriors", (answer.IsComplete ? "Posteriors" : "Posteriors so far") + OfCell);
        foreach ((int colour, int model) in leading.Index())
        {
            var posterior = new PosteriorSections(new(run.Study.Models[model], run.Samples[model]), colour);
            posterior.WriteMarginals(Page);
        }

        foreach (ModelSummary model in answer.Models.Where(own => own.Accepted == 0 && own.Findings is not null))
        {
            Page.Paragraph(SummaryText.BestSoFarHeading(model));
            Page.Table(["parameter", "best fit"], SummaryText.BestFitRows(model));
        }
    }
}
