using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Data;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>One model at one tolerance. The model is null for a cell of a sweep that has no results.</summary>
internal sealed record SummaryRow(Summary? Summary, ModelSummary? Model);

/// <summary>Summaries as Parquet, one row for each model and tolerance.</summary>
internal static class SummaryTables
{
    public static readonly string[] Files = [ModelsFile, TolerancesFile];

    private const string ModelsFile = "models.parquet";
    private const string TolerancesFile = "tolerances.parquet";

    public static async Task WriteAsync(RunFolder folder, RunSummary summary)
    {
        await ParquetFiles.WriteAsync(folder[ModelsFile], [.. ModelColumns(Rows([summary.Answer]))]);
        SummaryRow[] ladder = Rows(summary.Ladder);
        await ParquetFiles.WriteAsync(folder[TolerancesFile], [.. ModelColumns(ladder), .. QuantileColumns(ladder)]);
    }

    public static IEnumerable<Column> ModelColumns(IReadOnlyList<SummaryRow> rows) =>
        [
            Column.Of("model", rows, row => row.Model?.Name),
            Column.Numbers("tolerance", rows, row => row.Summary?.Tolerance),
            Column.Of("draws", rows, row => row.Model?.Effort.Draws),
            Column.Of("accepted", rows, row => row.Model?.Accepted),
            Column.Of("failed", rows, row => row.Model?.Failed),
            Column.Numbers("effective_size", rows, row => row.Model?.Accepted is null ? null : row.Model.EffectiveSize),
            Column.Numbers("log_evidence", rows, row => row.Model?.Evidence.Log),
            Column.Numbers("probability", rows, row => row.Model?.Probability.Value),
            Column.Numbers("probability_lower", rows, row => row.Model?.Probability.Lower),
            Column.Numbers("probability_upper", rows, row => row.Model?.Probability.Upper),
        ];

    public static IEnumerable<Column> QuantileColumns(IReadOnlyList<SummaryRow> rows)
    {
        string[] names =
        [
            .. rows.SelectMany(row => row.Model?.Parameters ?? []).Select(parameter => parameter.Name).Distinct(),
        ];
        return names.Zip(ParameterColumnNames.Distinct(names), Quantiles).SelectMany(columns => columns);

        Column[] Quantiles(string name, string heading) =>
            [
                Column.Numbers($"{heading}_q025", rows, row => Find(row, name)?.Q025),
                Column.Numbers($"{heading}_median", rows, row => Find(row, name)?.Median),
                Column.Numbers($"{heading}_q975", rows, row => Find(row, name)?.Q975),
            ];
    }

    public static SummaryRow[] Rows(IEnumerable<Summary> summaries) =>
        [.. summaries.SelectMany(summary => summary.Models.Select(model => new SummaryRow(summary, model)))];

    private static ParameterSummary? Find(SummaryRow row, string name) =>
        row.Model?.Parameters.FirstOrDefault(parameter => parameter.Name == name);
}
