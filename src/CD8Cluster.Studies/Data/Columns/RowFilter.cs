using CD8Cluster.Models;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>
/// Completes rows whose labels are given once for several, and keeps the rows that the study asks for.
/// </summary>
internal static class RowFilter
{
    /// <summary>Only labels are filled in: a merged measurement was still made once.</summary>
    public static void FillDown(Table table, IEnumerable<TableColumn> labels)
    {
        IEnumerable<TableColumn?> named = table.Options.Columns.FillDown.Select(name =>
            table.Stated(name, "columns.fill_down")
        );
        HashSet<TableColumn> stated = [.. named.OfType<TableColumn>()];
        ILookup<int, MergedCells> merges = table.Grid.Merges.ToLookup(merge => merge.FirstColumn - 1);
        foreach (TableColumn column in stated.Union(labels.Where(column => merges.Contains(column.Index))))
        {
            Dictionary<int, int> lastLines = merges[column.Index]
                .DistinctBy(merge => merge.FirstLine)
                .ToDictionary(merge => merge.FirstLine, merge => merge.LastLine);
            Fill(table, column, above =>
                stated.Contains(column) ? int.MaxValue : lastLines.GetValueOrDefault(above.Line)
            );
        }
    }

    /// <summary>Applies the study's [rows] table.</summary>
    public static void KeepChosen(Table table)
    {
        foreach ((string name, string[] wanted) in table.Options.Rows)
        {
            if (table.Stated(name, "a key under [rows]") is not { } column)
            {
                continue;
            }

            var texts = new HashSet<string>(wanted, StringComparer.OrdinalIgnoreCase);
            HashSet<double> numbers =
            [
                .. wanted.Select(text => NumberReader.Rough(new(text, 0, 0))).Where(double.IsFinite),
            ];
            string[] present = [.. table.Texts(column)];
            table.LeaveOut(row => !IsWanted(column.At(row)), $"whose {column.Name} is not {Phrases.Some(wanted)}");
            if (table.Rows.Count == 0)
            {
                throw table.Error(
                    column.Heading,
                    $"no row has the {column.Name} '{wanted[0]}' that [rows] asks "
                        + $"for.{Suggestions.For(wanted[0], present)}"
                );
            }

            bool IsWanted(Cell cell) => texts.Contains(cell.Text) || numbers.Contains(NumberReader.Rough(cell));
        }
    }

    private static void Fill(Table table, TableColumn column, Func<Cell, int> lastLineOf)
    {
        Cell? above = null;
        for (int index = 0; index < table.Rows.Count; index++)
        {
            Cell[] row = table.Rows[index];
            Cell cell = column.At(row);
            if (!cell.IsEmpty)
            {
                above = cell;
            }
            else if (above is { } source && cell.Line <= lastLineOf(source))
            {
                Cell[] filled =
                [
                    .. Enumerable.Range(0, Math.Max(row.Length, column.Index + 1)).Select(place => Grid.At(row, place)),
                ];
                filled[column.Index] = new(source.Text, cell.Line, cell.Column, source.Kind);
                table.Rows[index] = filled;
            }
        }
    }
}
