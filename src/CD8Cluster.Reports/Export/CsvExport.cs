using System.Buffers;
using System.Globalization;
using System.Text;
using CD8Cluster.Analyses;
using CD8Cluster.Storage.Files;
using CsvHelper;

namespace CD8Cluster.Reports.Export;

/// <summary>A folder with a CSV file for each table.</summary>
internal sealed class CsvExport : IExportFormat
{
    private static readonly SearchValues<char> Separators = SearchValues.Create(",;\t\"\r\n");

    public string Name => "csv";

    public string Extension => "";

    public async Task<IReadOnlyList<string>> WriteAsync(IReadOnlyList<ResultTable> tables, string target)
    {
        var files = new List<string>();
        foreach (ResultTable table in tables)
        {
            IReadOnlyList<Column> columns = await table.ReadAsync();
            files.Add(Path.Combine(target, $"{DurableFile.SafeName(table.Name)}.csv"));
            await DurableFile.WriteAsync(files[^1], stream => WriteAsync(columns, stream));
        }

        return files;
    }

    private static async Task WriteAsync(IReadOnlyList<Column> columns, Stream stream)
    {
        // Excel needs a byte-order mark to show τ, and R stumbles on one, so only a file that needs it has it.
        IEnumerable<string?> texts = columns.SelectMany(column =>
            (column.Values as string?[] ?? []).Append(column.Name)
        );
        var encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: !texts.All(text => Ascii.IsValid(text)));
        await using var text = new StreamWriter(stream, encoding, leaveOpen: true);
        await using var csv = new CsvWriter(text, CultureInfo.InvariantCulture);
        WriteRow(csv, columns.Select(column => column.Name));
        for (int row = 0; row < columns[0].Values.Length; row++)
        {
            WriteRow(csv, columns.Select(column => column.Values.GetValue(row)));
        }
    }

    private static void WriteRow(CsvWriter csv, IEnumerable<object?> values)
    {
        foreach (object? value in values)
        {
            string field = Field(value);

            // Where Excel parts cells at semicolons or tabs, a bare one would begin a new cell.
            csv.WriteField(field, shouldQuote: field.AsSpan().ContainsAny(Separators) || field.Trim() != field);
        }

        csv.NextRecord();
    }

    private static string Field(object? value) =>
        value switch
        {
            null or double.NaN => "",
            string text => CouldBeFormula(text) ? $"'{text}" : text,
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    private static bool CouldBeFormula(string text) =>
        text is ['\t' or '\r', ..]
        || (
            text.TrimStart() is ['=' or '+' or '-' or '@', ..]
            && !(double.TryParse(text, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number))
        );
}
