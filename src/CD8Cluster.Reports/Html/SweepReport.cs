using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Text;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Reports.Html;

/// <summary>The report on a sweep: its cells side by side.</summary>
internal sealed class SweepReport(string folder, SweepSummary sweep)
{
    private const int MaxRows = 60;
    private const int MaxWarnings = 20;
    private const int MaxFigures = 24;
    private const int Shown = 4;

    private readonly string[] models = [.. sweep.ModelNames];
    private readonly CellSummary[] drawn = [.. sweep.Cells.Take(MaxRows)];

    /// <summary>Returns the report's path.</summary>
    public string Write(string? path = null)
    {
        Manifest[] manifests =
        [
            .. sweep
                .Cells.Where(cell => cell.Summary is not null)
                .Select(cell => RunFolder.Open(Path.Combine(folder, cell.Cell.Folder)).Manifest),
        ];
        var page = new Page($"A sweep of {sweep.Cells.Count:N0} {(sweep.Cells.Count == 1 ? "study" : "studies")}");
        foreach (
            string note in manifests
                .Select(manifest => (string?)manifest.Study["report"]?["note"])
                .OfType<string>()
                .Where(note => note.Length > 0)
                .Distinct()
        )
        {
            page.Add($"<p class=\"note\">{note}</p>");
        }

        page.Add($"<p class=\"answer\">{Verdict()}</p>");
        string[] warnings = [.. sweep.Warnings];
        page.Warnings([
            .. sweep.IsComplete
                ? Array.Empty<string>()
                :
                [
                    $"Only {sweep.Cells.Count(cell => cell.IsComplete):N0} of {sweep.Cells.Count:N0} cells are "
                        + "complete. The same `cd8 sweep` command resumes the rest.",
                ],
            .. WarningList.Shortened(warnings, MaxWarnings),
        ]);
        WriteCells(page);
        WriteParameters(page);

        page.Section("repeat", "Repeating this sweep");
        page.Paragraph(
            $"It was made by cd8 {SweepManifest.Read(folder).ProductVersion}. "
                + "Each cell's folder holds its inputs, seed and settings. "
                + "For a cell's full report, with its fit and posteriors, run this in the sweep's folder:"
        );
        page.Preformatted(drawn.Select(cell => $"cd8 report {Words.ShellWord(cell.Cell.Folder)}"));
        path ??= Path.Combine(folder, RunReport.FileName);
        DurableFile.Write(path, page.ToHtml());
        return path;
    }

    private string Verdict()
    {
        ModelSummary[][] compared =
        [
            .. sweep
                .Cells.Select(cell =>
                    cell.Summary?.Answer.Models.OrderByDescending(model => model.Probability.Value).ToArray() ?? []
                )
                .Where(ranked => ranked.Length > 1 && !double.IsNaN(ranked[0].Probability.Value)),
        ];
        ModelSummary[] winners =
        [
            .. compared
                .Where(ranked => ranked[0].Probability.Lower > ranked[1].Probability.Upper)
                .Select(ranked => ranked[0]),
        ];
        string close =
            winners.Length == compared.Length
                ? ""
                : $" In {compared.Length - winners.Length:N0} of the cells, the lead is within the Monte Carlo error.";
        IGrouping<string, ModelSummary>[] wins =
        [
            .. winners.GroupBy(model => model.Name).OrderByDescending(same => same.Count()),
        ];
        return wins switch
            {
                [] => $"{sweep.Cells.Count(cell => cell.IsComplete):N0} of {sweep.Cells.Count:N0} cells are "
                    + "complete, and none has a clear leader among its models.",
                [var only] => $"{only.Key} is the most probable model in every cell with a clear answer "
                    + $"({winners.Length:N0} of {sweep.Cells.Count:N0}), "
                    + "with probabilities from "
                    + $"{NumberText.Probability(only.Min(model => model.Probability.Value))} to "
                    + $"{NumberText.Probability(only.Max(model => model.Probability.Value))}.",
                _ => "The verdict depends on the settings. The most probable model is "
                    + $"{Words.List([.. wins.Select(same => $"{same.Key} in {same.Count():N0}")])} of "
                    + $"{winners.Length:N0} cells with a clear answer.",
            } + close;
    }

    private void WriteCells(Page page)
    {
        page.Section("cells", "The cells");
        page.Table(
            ["cell", "settings", "status", "tolerance", .. models.Select(model => $"P({model})")],
            sweep.Cells.Select(Row),
            wordColumns: 3
        );
        if (models.Length < 2)
        {
            return;
        }

        string shown = drawn.Length < sweep.Cells.Count ? $" The figures show the first {MaxRows} cells." : "";
        page.Paragraph($"Lines and bands are 95% Monte Carlo intervals.{shown}");
        Chart byCell = Intervals("Model probability in each cell", new("posterior probability", 0, 1), (cell, model) =>
            cell.Find(model)?.Probability is { } own ? (own.Lower, own.Value, own.Upper) : null
        );
        page.Figures(AgainstTolerance() is { } ladder ? [byCell, ladder] : [byCell]);
    }

    private string[] Row(CellSummary cell, int index)
    {
        IEnumerable<string> probabilities = models
            .Select(cell.Find)
            .Select(model => model is null ? "" : NumberText.Probability(model.Probability.Value));
        return [$"{index + 1}", cell.Cell.Name, cell.Status, $"{cell.Summary?.Answer.Tolerance:G4}", .. probabilities];
    }

    private static string OtherSettings(CellSummary cell) =>
        string.Join(
            ", ",
            cell.Cell.Settings.Where(setting => setting.Key != "sampler.tolerance")
                .Select(setting => setting.Value.Trim('"'))
        );

    // One line for each set of cells that differ only in their tolerance.
    private Chart? AgainstTolerance()
    {
        IGrouping<string, CellSummary>[] chains =
        [
            .. sweep
                .Cells.Where(cell => cell.Summary?.Answer.Tolerance is not null && cell.Find(models[0]) is not null)
                .OrderBy(cell => cell.Summary!.Answer.Tolerance)
                .GroupBy(OtherSettings)
                .Where(chain => chain.DistinctBy(cell => cell.Summary!.Answer.Tolerance).Skip(1).Any())
                .Take(FolderContents.MaxModels),
        ];
        var chart = new Chart($"P({models[0]}) against tolerance", new("tolerance"), new("posterior probability", 0, 1))
        {
            Width = 460,
            Height = 320,
        };
        foreach ((int style, IGrouping<string, CellSummary> chain) in chains.Index())
        {
            var points = chain
                .Select(cell => (At: cell.Summary!.Answer.Tolerance!.Value, cell.Find(models[0])!.Probability))
                .ToArray();
            chart
                .Band(
                    points.Select(point => (point.At, point.Probability.Lower, point.Probability.Upper)),
                    Chart.Faint(style, 45)
                )
                .Line(
                    points.Select(point => point.At),
                    points.Select(point => point.Probability.Value),
                    style,
                    chain.Key.Length > 0 ? chain.Key : null,
                    marked: true
                );
        }

        return chains.Length > 0 ? chart : null;
    }

    private void WriteParameters(Page page)
    {
        string[] names =
        [
            .. drawn
                .SelectMany(cell => cell.Summary?.Answer.Models ?? [])
                .Where(model => model.Accepted > 0)
                .SelectMany(model => model.Parameters)
                .Select(parameter => parameter.Name)
                .Distinct()
                .OrderByDescending(name => models.Max(model => Movement(InEachCell(model, name))))
                .Take(MaxFigures),
        ];
        if (names.Length == 0)
        {
            return;
        }

        page.Section("parameters", "Parameters across the cells");
        page.Paragraph(
            "Posterior medians and 95% credible intervals. "
                + "The parameters whose medians move most, for the width of their intervals, come first."
        );
        page.Figures(names.Take(Shown).Select(Draw));
        if (names.Length > Shown)
        {
            page.Details($"{names.Length - Shown} more", () => page.Figures(names.Skip(Shown).Select(Draw)));
        }

        Chart Draw(string name) =>
            Intervals($"{name} in each cell", new(name), (cell, model) => Quantiles(cell, model, name));

        static (double, double, double)? Quantiles(CellSummary cell, string model, string name) =>
            cell.Find(model)
                ?.Parameters.FirstOrDefault(parameter => parameter.Name == name && double.IsFinite(parameter.Median))
                is { } own
                ? (own.Q025, own.Median, own.Q975)
                : null;

        (double, double, double)[] InEachCell(string model, string name) =>
            [.. drawn.Select(cell => Quantiles(cell, model, name)).OfType<(double, double, double)>()];

        static double Movement((double Lower, double Middle, double Upper)[] cells) =>
            cells.Length == 0
                ? 0
                : (cells.Max(cell => cell.Middle) - cells.Min(cell => cell.Middle))
                    / Math.Max(cells.Average(cell => cell.Upper - cell.Lower), 1e-300);
    }

    private Chart Intervals(
        string title,
        Scale scale,
        Func<CellSummary, string, (double Lower, double Middle, double Upper)?> read
    )
    {
        int count = Math.Min(models.Length, FolderContents.MaxModels);
        var chart = new Chart(title, scale, Scale.Rows("cell", [.. drawn.Select((_, index) => $"{index + 1}")]))
        {
            Width = 460,
            Height = Math.Max(220, 120 + (22 * drawn.Length)),
        };
        foreach ((int colour, string model) in models.Take(count).Index())
        {
            var rows = drawn
                .Select((cell, row) => (At: row + (0.6 * (colour + 0.5) / count) - 0.3, Found: read(cell, model)))
                .Where(row => row.Found is { Middle: not double.NaN })
                .ToArray();
            if (rows.Length > 0)
            {
                chart
                    .Strokes(
                        rows.Select(row => (row.Found!.Value.Lower, row.At, row.Found.Value.Upper, row.At)),
                        Chart.Colour(colour)
                    )
                    .Points(rows.Select(row => (row.Found!.Value.Middle, row.At)), Chart.Colour(colour), 3.2, model);
            }
        }

        return chart;
    }
}
