using System.Text.Json.Nodes;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Reports.Summaries;

/// <summary>The summary is null for a cell that has failed or not started.</summary>
internal sealed record CellSummary(SweepManifestCell Cell, RunSummary? Summary)
{
    public string Status => Cell.Error is not null ? "failed" : Summary is null ? "waiting" : Summary.Answer.IsComplete ? "complete" : "unfinished";
}

/// <summary>A sweep's cells side by side.</summary>
internal sealed record SweepSummary(IReadOnlyList<CellSummary> Cells)
{
    public bool IsComplete => Cells.All(cell => cell.Status == "complete");

    public IEnumerable<string> Warnings => Cells.SelectMany(cell => (cell.Cell.Error is { } error ? [error] : cell.Summary?.Warnings ?? []).Select(warning => $"[{cell.Cell.Name}] {warning}"));

    public static async Task<SweepSummary> ReadAsync(string folder)
    {
        var cells = new List<CellSummary>();
        foreach (SweepManifestCell cell in SweepManifest.Read(folder).Cells)
        {
            string path = Path.Combine(folder, cell.Folder);
            bool started = cell.Error is null && File.Exists(Path.Combine(path, RunFolder.ManifestName));
            cells.Add(new(cell, started ? Summariser.Summarise(await RunFolder.Open(path).ReadResultsAsync()) : null));
        }

        return new(cells);
    }

    public string ToText()
    {
        string[] models = [.. Cells.SelectMany(cell => cell.Summary?.Answer.Models ?? []).Select(model => model.Name).Distinct()];
        return TextTable.Render(
            ["cell", "status", "tolerance", .. models.Select(model => $"P({model}), 95% interval")],
            Cells.Select(cell => (string[])[cell.Cell.Name, cell.Status, $"{cell.Summary?.Answer.Tolerance:G4}", .. models.Select(name =>
                cell.Summary?.Answer.Models.FirstOrDefault(model => model.Name == name) is { } model ? $"{TextTable.Probability(model.Probability.Value)}, {SummaryText.Interval(model)}" : "")]),
            leftColumns: 2);
    }

    public JsonObject ToJson() => new()
    {
        ["complete"] = IsComplete,
        ["cells"] = JsonFiles.List(Cells, cell => new JsonObject
        {
            ["name"] = cell.Cell.Name,
            ["folder"] = cell.Cell.Folder,
            ["settings"] = JsonFiles.Map(cell.Cell.Settings, setting => setting.Key, setting => setting.Value),
            ["status"] = cell.Status,
            ["error"] = cell.Cell.Error,
            ["summary"] = cell.Summary is null ? null : SummaryJson.Write(cell.Summary),
        }),
    };

    public Task WriteParquetAsync(string path)
    {
        (CellSummary Cell, SummaryRow Row)[] rows = [.. Cells.SelectMany(cell =>
            cell.Summary?.Answer.Models.Select(model => (cell, new SummaryRow(cell.Summary.Answer, model))) ?? [(cell, new SummaryRow(null, null))])];
        SummaryRow[] summaries = [.. rows.Select(row => row.Row)];
        return ParquetFiles.WriteAsync(path, (Column[])
        [
            Column.Of("cell", rows, row => row.Cell.Cell.Name),
            Column.Of("folder", rows, row => row.Cell.Cell.Folder),
            Column.Of("status", rows, row => row.Cell.Status),
            .. Cells.SelectMany(cell => cell.Cell.Settings.Keys).Distinct().Select(key => Column.Of(key, rows, row => row.Cell.Cell.Settings.GetValueOrDefault(key))),
            .. SummaryTables.ModelColumns(summaries),
            .. SummaryTables.QuantileColumns(summaries),
        ]);
    }
}
