using System.Globalization;
using CD8Cluster.Analyses;
using CD8Cluster.Storage.Files;
using SpreadCheetah;
using SpreadCheetah.Worksheets;

namespace CD8Cluster.Reports.Export;

/// <summary>An Excel workbook with a sheet for each table. Its cells are typed, so no text can be a formula.</summary>
/// <param name="rowsPerSheet">Excel's limit, less the headings. A longer table goes on in further sheets.</param>
internal sealed class WorkbookExport(int rowsPerSheet = 1_048_575) : IExportFormat
{
    private const int MaxColumns = 16_384;
    private const int LongestSheetName = 31;
    private const int LongestText = 32_767;
    private const int LeastColumnWidth = 13;
    private const int GreatestColumnWidth = 100;

    public string Name => "xlsx";

    public string Extension => ".xlsx";

    public async Task<IReadOnlyList<string>> WriteAsync(IReadOnlyList<ResultTable> tables, string target)
    {
        await DurableFile.WriteAsync(target, async stream =>
        {
            await using Spreadsheet workbook = await Spreadsheet.CreateNewAsync(stream);
            var names = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
            foreach (ResultTable table in tables)
            {
                await WriteTableAsync(workbook, table, names);
            }

            await workbook.FinishAsync();
        });
        return [target];
    }

    private async Task WriteTableAsync(Spreadsheet workbook, ResultTable table, HashSet<string> names)
    {
        IReadOnlyList<Column> columns = await table.ReadAsync();
        if (columns.Count > MaxColumns)
        {
            throw new BadInputException(
                $"the table '{table.Name}' has {columns.Count} columns, and Excel's limit is {MaxColumns}. "
                    + "Use --format csv."
            );
        }

        await StartSheetAsync();
        var cells = new DataCell[columns.Count];
        for (int row = 0; row < columns[0].Values.Length; row++)
        {
            if (row > 0 && row % rowsPerSheet == 0)
            {
                await StartSheetAsync();
            }

            for (int column = 0; column < cells.Length; column++)
            {
                cells[column] = ToCell(columns[column].Values.GetValue(row));
            }

            await workbook.AddRowAsync(cells);
        }

        async Task StartSheetAsync()
        {
            await workbook.StartWorksheetAsync(UnusedName(table.Name, names), Layout(columns));
            await workbook.AddRowAsync(columns.Select(column => ToCell(column.Name)).ToArray());
        }
    }

    private static WorksheetOptions Layout(IReadOnlyList<Column> columns)
    {
        var options = new WorksheetOptions { FrozenRows = 1 };
        foreach ((int index, Column column) in columns.Index())
        {
            int longest = (column.Values as string?[] ?? []).Append(column.Name).Max(text => text?.Length ?? 0);
            options.Column(index + 1).Width = Math.Clamp(longest + 2, LeastColumnWidth, GreatestColumnWidth);
        }

        return options;
    }

    private static DataCell ToCell(object? value) =>
        value switch
        {
            null or double.NaN or "" => default,
            string text => new(Printable(text[..Math.Min(text.Length, LongestText)])),
            double number when double.IsInfinity(number) => new(number > 0 ? "inf" : "-inf"),
            _ => new(Convert.ToDouble(value, CultureInfo.InvariantCulture)),
        };

    // XML cannot hold most control characters.
    private static string Printable(string text) =>
        string.Concat(
            text.Select(letter =>
                (char.IsControl(letter) && letter is not ('\n' or '\t')) || letter >= '\uFFFE' ? '\uFFFD' : letter
            )
        );

    private static string UnusedName(string table, HashSet<string> names)
    {
        string allowed = string.Concat(
            Printable(table)
                .Select(letter =>
                    "/\\?*[]:'".Contains(letter, StringComparison.Ordinal) || char.IsSurrogate(letter) ? '_' : letter
                )
        );
        for (int copy = 1; ; copy++)
        {
            string suffix = copy == 1 ? "" : $" ({copy})";
            string name = allowed[..Math.Min(allowed.Length, LongestSheetName - suffix.Length)] + suffix;
            if (names.Add(name))
            {
                return name;
            }
        }
    }
}
