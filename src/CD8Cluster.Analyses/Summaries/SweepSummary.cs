using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Data;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>The summary is null for a cell that has failed or not started.</summary>
internal sealed record CellSummary(SweepManifestCell Cell, RunSummary? Summary)
{
    public string Status =>
        (Cell.Error, Summary) switch
        {
            (not null, _) => "failed",
            (_, null) => "waiting",
            (_, { Answer.IsComplete: true }) => "complete",
            _ => "unfinished",
        };

    public bool IsComplete => Status == "complete";

    public ModelSummary? Find(string model) => Summary?.Answer.Models.FirstOrDefault(own => own.Name == model);
}

/// <summary>A sweep's cells side by side.</summary>
internal sealed record SweepSummary(IReadOnlyList<CellSummary> Cells)
{
    public bool IsComplete => Cells.All(cell => cell.IsComplete);

    public IEnumerable<string> Warnings =>
        Cells.SelectMany(cell =>
            (cell.Cell.Error is { } error ? [error] : cell.Summary?.Warnings ?? []).Select(warning =>
                $"[{cell.Cell.Name}] {warning}"
            )
        );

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

    public IReadOnlyList<string> ModelNames =>
        [.. Cells.SelectMany(cell => cell.Summary?.Answer.Models ?? []).Select(model => model.Name).Distinct()];

    public Task WriteParquetAsync(string path) => ParquetFiles.WriteAsync(path, Columns());

    /// <summary>A row for each cell and model.</summary>
    public Column[] Columns()
    {
        (CellSummary Cell, SummaryRow Row)[] rows =
        [
            .. Cells.SelectMany(cell =>
                cell.Summary?.Answer.Models.Select(model => (cell, new SummaryRow(cell.Summary.Answer, model)))
                ?? [(cell, new SummaryRow(null, null))]
            ),
        ];
        SummaryRow[] summaries = [.. rows.Select(row => row.Row)];
        string[] keys = [.. Cells.SelectMany(cell => cell.Cell.Settings.Keys).Distinct()];
        return
        [
            Column.Of("cell", rows, row => row.Cell.Cell.Name),
            Column.Of("folder", rows, row => row.Cell.Cell.Folder),
            Column.Of("status", rows, row => row.Cell.Status),
            .. keys.Zip(ParameterColumnNames.Distinct(keys), (key, heading) =>
                Column.Of(heading, rows, row => row.Cell.Cell.Settings.GetValueOrDefault(key))
            ),
            .. SummaryTables.ModelColumns(summaries),
            .. SummaryTables.QuantileColumns(summaries),
        ];
    }
}
