using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>A column, with its heading and the wider heading over that, which is empty in most tables.</summary>
internal sealed class TableColumn(int index, Cell heading, Cell band)
{
    public int Index => index;

    public Cell Heading => heading;

    public Cell Band => band;

    /// <summary>Whether its own heading is blank, so that it carries on the one to its left.</summary>
    public bool IsContinued { get; init; }

    /// <summary>Whether a workbook shows that heading as spanning this column.</summary>
    public bool IsMerged { get; init; }

    /// <summary>What a study can always call it.</summary>
    public string Place => $"column {index + 1}";

    public string Name => IsContinued || heading.IsEmpty ? Place : heading.Text;

    /// <summary>All that is written above it.</summary>
    public string Label => band.IsEmpty ? heading.Text : $"{band.Text} {heading.Text}";

    public Cell At(Cell[] row) => Grid.At(row, index);

    /// <summary>Whether, read as a flag, it is raised in this row.</summary>
    public bool IsSet(Cell[] row) =>
        At(row) is var cell
        && !NumberReader.IsMissing(cell)
        && NumberReader.Rough(cell) != 0
        && cell.Text.ToUpperInvariant() is not ("FALSE" or "F" or "NO" or "N");

    /// <summary>How the table writes a flag that is not raised.</summary>
    public string UnsetText(IEnumerable<Cell[]> rows) =>
        rows.Where(row => !IsSet(row)).Select(row => At(row).Text).FirstOrDefault("0");
}
