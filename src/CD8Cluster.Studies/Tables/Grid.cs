using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Tables;

/// <summary>Cells that a workbook shows as one. Lines and columns count from 1, with both ends included.</summary>
internal readonly record struct MergedCells(int FirstLine, int LastLine, int FirstColumn, int LastColumn);

/// <summary>The cells of a text table or of one sheet of a workbook, without its blank rows.</summary>
internal sealed record Grid(string File, IReadOnlyList<Cell[]> Rows)
{
    public const int MaxRows = 1_000_000;
    public const int MaxCells = 30_000_000;

    /// <summary>Null for a workbook.</summary>
    public string? Delimiter { get; init; }

    public IReadOnlyList<MergedCells> Merges { get; init; } = [];

    /// <summary>Sheets that were passed over for the one named 'data'.</summary>
    public IReadOnlyList<string> OtherSheets { get; init; } = [];

    /// <summary><paramref name="delimiter"/> is for formats that fix it; otherwise it is detected.</summary>
    public static Grid Read(InputFile file, string? delimiter = null, string? sheet = null)
    {
        bool isWorkbook = Workbook.IsOne(file);
        if (sheet is not null && !isWorkbook)
        {
            throw file.Location.Error($"this is not a workbook, so it has no sheet '{sheet}'. Remove the key sheet.");
        }

        Grid grid = isWorkbook ? Workbook.Read(file, sheet) : DelimitedText.Read(file, delimiter);
        return grid.Rows.Count > 0
            ? grid
            : throw new SourceLocation(grid.File).Error(
                "the table is empty. It needs a row of headings and a row of values."
            );
    }

    /// <summary>A short row is taken to end in empty cells.</summary>
    public static Cell At(Cell[] row, int column) =>
        column < row.Length ? row[column] : new("", row[0].Line, column + 1);

    /// <summary>Readers call this with a count made before any cell is stored.</summary>
    public static void RequireWithinLimits(InputFile file, long rows, long cells)
    {
        bool tooLong = rows > MaxRows + 1;
        if (tooLong || cells > MaxCells)
        {
            throw file.Location.Error(
                $"the table has more than {(tooLong ? $"{MaxRows} rows" : $"{MaxCells} cells")}, which is the limit. "
                    + "Remove the rows and columns that the study does not use."
            );
        }
    }

    public SourceLocation Locate(Cell cell) => new(File, cell.Line, cell.Column);
}
