using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>Questions values that are fitted, though the table hints that they were meant to be left out.</summary>
internal static class LeftInValues
{
    private static readonly HashSet<double> MissingCodes = [-9, -99, -999, -9999];

    private static readonly HashSet<string> ExclusionHeadings = ["exclude", "excluded", "omit", "outlier", "ignore"];

    public static void Question(Table table, IReadOnlyList<Entry> entries)
    {
        QuestionExclusions(table);
        if (table.Options.Columns.Missing.Count == 0)
        {
            QuestionCodes(table, entries);
        }
    }

    private static void QuestionCodes(Table table, IReadOnlyList<Entry> entries)
    {
        IEnumerable<Entry> negative = entries.Where(entry => NumberReader.Rough(entry.Value) < 0);
        foreach (IGrouping<WantedOutput, Cell> cells in negative.GroupBy(entry => entry.Output, entry => entry.Value))
        {
            if (cells.All(cell => MissingCodes.Contains(NumberReader.Rough(cell))))
            {
                Cell code = cells.First();
                table.Warn(
                    code,
                    $"'{code.Text}' may be a code for a missing value, but is fitted as a measurement. "
                        + $"Add {Phrases.ColumnKey("missing", code.Text)} to leave it out, "
                        + "or missing = \"NA\" to fit it."
                );
            }
        }
    }

    private static void QuestionExclusions(Table table)
    {
        IEnumerable<TableColumn> flags = table.Free.Where(column =>
            ExclusionHeadings.Contains(Headings.Key(column.Name)) && !table.IsChosenBy(column)
        );
        foreach (TableColumn flag in flags)
        {
            if (table.Rows.Find(flag.IsSet) is { } marked)
            {
                table.Warn(
                    flag.At(marked),
                    $"rows marked under '{flag.Name}' are fitted like the rest. "
                        + $"Add {Phrases.Key("rows", flag.Name, flag.UnsetText(table.Rows))} to leave them out, "
                        + $"or {Phrases.ColumnKey("ignore", flag.Name)}."
                );
            }
        }
    }
}
