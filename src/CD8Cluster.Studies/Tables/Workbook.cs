using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using ExcelDataReader;

namespace CD8Cluster.Studies.Tables;

/// <summary>Reads one sheet of an Excel workbook.</summary>
internal static partial class Workbook
{
    private const string DefaultSheet = "data";

    public static bool IsOne(InputFile file) => file.Bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>With no <paramref name="sheet"/>: the one named 'data', or else the only one with numbers.</summary>
    public static Grid Read(InputFile file, string? sheet)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            WorkbookSize.RequireWithinLimits(file);
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(new MemoryStream(file.Bytes));
            return sheet is null ? ReadDefault(file, reader) : ReadNamed(file, reader, sheet);
        }
        catch (Exception error) when (error is not (OutOfMemoryException or BadInputException))
        {
            throw file.Location.Error(
                $"this workbook cannot be read ({error.Message}). Save it again as .xlsx with no password, or as CSV."
            );
        }
    }

    private static Grid ReadNamed(InputFile file, IExcelDataReader reader, string sheet)
    {
        var names = new List<string>();
        do
        {
            if (reader.Name.Trim().Equals(sheet.Trim(), StringComparison.OrdinalIgnoreCase))
            {
                return ReadSheet(file, reader) with { File = $"{file.Name}[{reader.Name}]" };
            }

            names.Add(reader.Name);
        } while (reader.NextResult());

        throw file.Location.Error($"there is no sheet '{sheet}'.{Suggestions.For(sheet, names)}");
    }

    private static Grid ReadDefault(InputFile file, IExcelDataReader reader)
    {
        // A sheet with no number in it holds notes.
        var names = new List<string>();
        do
        {
            if (HoldsNumbers(reader))
            {
                names.Add(reader.Name);
            }
        } while (reader.NextResult());

        if (names.Count == 0)
        {
            return new(file.Name, []);
        }

        string? chosen = names.Count == 1 ? names[0] : names.Find(IsDefault);
        if (chosen is null)
        {
            throw file.Location.Error(
                $"several sheets hold numbers ({string.Join(", ", names.Take(20))}). Name the one to read, or a list "
                    + $"of them, at the top of the study, as in sheet = \"{names[0]}\"; or rename it to 'data'."
            );
        }

        reader.Reset();
        return ReadNamed(file, reader, chosen) with { File = file.Name, OtherSheets = [.. names.Except([chosen])] };

        static bool IsDefault(string name) => name.Equals(DefaultSheet, StringComparison.OrdinalIgnoreCase);
    }

    private static bool HoldsNumbers(IExcelDataReader reader)
    {
        for (long cells = 0; cells <= Grid.MaxCells && reader.Read(); cells += reader.FieldCount + 1)
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                object? value = reader.GetValue(column);
                if (value is double or int || (value is string text && NumberReader.LooksNumeric(text.Trim())))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static Grid ReadSheet(InputFile file, IExcelDataReader reader)
    {
        Grid.RequireWithinLimits(file, rows: 0, (long)reader.RowCount * reader.FieldCount);
        var texts = new CellTexts();
        var rows = new List<Cell[]>();
        for (int line = 1; reader.Read(); line++)
        {
            var row = new Cell[reader.FieldCount];
            for (int column = 0; column < row.Length; column++)
            {
                string text = Convert.ToString(reader.GetValue(column), CultureInfo.InvariantCulture) ?? "";
                row[column] = new(texts.Clean(text), line, column + 1, KindOf(reader, column));
            }

            if (!Array.TrueForAll(row, cell => cell.IsEmpty))
            {
                rows.Add(row);
                Grid.RequireWithinLimits(file, rows.Count, cells: 0);
            }
        }

        IEnumerable<MergedCells> merges = (reader.MergeCells ?? []).Select(range => new MergedCells(
            range.FromRow + 1,
            range.ToRow + 1,
            range.FromColumn + 1,
            range.ToColumn + 1
        ));
        return new(file.Name, rows) { Merges = [.. merges] };
    }

    private static CellKind KindOf(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            double or int when ShowsPercentage(reader.GetNumberFormatString(column)) => CellKind.Percentage,
            double or int => CellKind.Number,
            DateTime => CellKind.Date,
            _ => CellKind.Text,
        };

    // A % that is quoted or escaped is only printed: Excel does not multiply by 100 for it.
    private static bool ShowsPercentage(string? format) =>
        format is not null
        && format.Contains('%', StringComparison.Ordinal)
        && Literals().Replace(format, "").Contains('%', StringComparison.Ordinal);

    [GeneratedRegex("\"[^\"]*\"|[\\\\_*].|\\[[^\\]]*\\]")]
    private static partial Regex Literals();
}
