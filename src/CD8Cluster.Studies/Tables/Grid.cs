using System.Globalization;
using System.Text;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using CsvHelper;
using CsvHelper.Configuration;
using ExcelDataReader;

namespace CD8Cluster.Studies.Tables;

/// <summary>
/// Trimmed text. <paramref name="IsNumber"/> marks a workbook's numeric cell, whose decimal mark is not in doubt.
/// </summary>
internal readonly record struct Cell(string Text, int Line, int Column, bool IsNumber = false)
{
    public bool IsEmpty => Text.Length == 0;
}

/// <summary>The cells of a CSV, TSV or Excel file, without its blank rows.</summary>
internal sealed record Grid(string File, IReadOnlyList<Cell[]> Rows)
{
    public const int MaxRows = 1_000_000;
    public const int MaxCells = 30_000_000;

    private static readonly string[] Delimiters = ["\t", ";", ",", "|"];

    /// <summary><paramref name="delimiter"/> is for formats that fix it; otherwise it is detected.</summary>
    public static Grid Read(InputFile file, string? delimiter = null)
    {
        var rows = new List<Cell[]>();
        long cells = 0;
        foreach (Cell[] row in IsWorkbook(file) ? WorkbookRows(file) : TextRows(file, delimiter))
        {
            if (rows.Count > MaxRows || (cells += row.Length) > MaxCells)
            {
                throw file.Location.Error(
                    $"the table has more than {MaxRows} rows or {MaxCells} cells, which is the limit. Split it."
                );
            }

            if (!row.All(cell => cell.IsEmpty))
            {
                rows.Add(row);
            }
        }

        return rows.Count > 0
            ? new(file.Name, rows)
            : throw file.Location.Error("the table is empty. It needs a row of headings and a row of values.");
    }

    /// <summary>A short row is taken to end in empty cells.</summary>
    public static Cell At(Cell[] row, int column) =>
        column < row.Length ? row[column] : new("", row[0].Line, column + 1);

    public SourceLocation Locate(Cell cell) => new(File, cell.Line, cell.Column);

    private static bool IsWorkbook(InputFile file) =>
        file.Bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    private static string Clean(string text) => text.Replace("\u200B", "", StringComparison.Ordinal).Trim();

    private static IEnumerable<Cell[]> TextRows(InputFile file, string? delimiter)
    {
        string text = file.ReadText().ReplaceLineEndings("\n");
        if (
            text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && text.IndexOf('\n', StringComparison.Ordinal) == 5
        )
        {
            delimiter = text[4..5];
            text = text[5..];
        }

        using var parser = new CsvParser(
            new StringReader(text),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = delimiter ?? Detect(text),
                BadDataFound = null,
                IgnoreBlankLines = false,
                TrimOptions = TrimOptions.Trim,
            }
        );
        for (int line = 1; parser.Read(); line = parser.RawRow + 1)
        {
            if (parser.RawRow > line && parser.RawRecord.Count('"') % 2 == 1)
            {
                throw new SourceLocation(file.Name, line).Error(
                    "a quotation mark on this line is never closed. Close or remove it."
                );
            }

            yield return [.. parser.Record!.Select((field, column) => new Cell(Clean(field), line, column + 1))];
        }
    }

    // The first of these that most lines hold: a file with tabs or semicolons may hold decimal commas as well.
    private static string Detect(string text)
    {
        string[] lines =
        [
            .. text.Split('\n', 200)
                .Take(199)
                .Where(line => !string.IsNullOrWhiteSpace(line))
                .Select(line => string.Concat(line.Split('"').Where((_, piece) => piece % 2 == 0))),
        ];
        int[] counts =
        [
            .. Delimiters.Select(delimiter =>
                lines.Count(line => line.Trim(' ', '\t').Contains(delimiter, StringComparison.Ordinal))
            ),
        ];
        return counts.Max() == 0 ? "," : Delimiters[Array.FindIndex(counts, count => count > 0.75 * counts.Max())];
    }

    private static List<Cell[]> WorkbookRows(InputFile file)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var sheets = new List<(string Name, List<Cell[]> Rows)>();
        try
        {
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(new MemoryStream(file.Bytes));
            do
            {
                var rows = new List<Cell[]>();
                for (
                    int line = 1;
                    rows.Count <= MaxRows + 1
                        && (long)line * reader.FieldCount <= MaxCells + reader.FieldCount
                        && reader.Read();
                    line++
                )
                {
                    rows.Add([
                        .. Enumerable
                            .Range(0, reader.FieldCount)
                            .Select(column => WorkbookCell(reader.GetValue(column), line, column + 1)),
                    ]);
                }

                sheets.Add((reader.Name, rows));
            } while (reader.NextResult());
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw file.Location.Error(
                $"this workbook cannot be read ({error.Message}). Save it again as .xlsx with no password, or as CSV."
            );
        }

        // A sheet with no number in it holds notes.
        sheets.RemoveAll(sheet =>
            !sheet.Rows.Any(row => row.Any(cell => cell.IsNumber || NumberReader.LooksNumeric(cell.Text)))
        );
        return sheets.Count <= 1
            ? sheets.FirstOrDefault().Rows ?? []
            : sheets.Find(sheet => sheet.Name.Equals("data", StringComparison.OrdinalIgnoreCase)).Rows
                ?? throw file.Location.Error(
                    $"several sheets hold numbers ({string.Join(", ", sheets.Select(sheet => sheet.Name))}). "
                        + "Rename the one to read to 'data'."
                );
    }

    private static Cell WorkbookCell(object? value, int line, int column) =>
        value switch
        {
            double or int => new(Convert.ToString(value, CultureInfo.InvariantCulture)!, line, column, IsNumber: true),
            _ => new(Clean(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""), line, column),
        };
}
