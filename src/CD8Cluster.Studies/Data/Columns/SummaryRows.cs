using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>Leaves out rows of means, totals and the like, which would count as donors.</summary>
internal static class SummaryRows
{
    public static void LeaveOut(Table table, ColumnRoles roles)
    {
        HashSet<string> names =
        [
            .. table.Rows.Select(row => NameOf(row).Text).Where(name => table.Outputs.Find(name) is null),
        ];
        HashSet<string> summaries = [.. names.Where(Headings.IsSummary)];
        if (summaries.Count == 0)
        {
            return;
        }

        // A donor called Max stands among the donors, above the first mean.
        IEnumerable<string> later = table
            .Rows.Select(row => NameOf(row).Text)
            .SkipWhile(name => !summaries.Contains(name));
        IEnumerable<string> earlier = table
            .Rows.Select(row => NameOf(row).Text)
            .TakeWhile(name => !summaries.Contains(name));
        summaries.UnionWith([
            .. later.Except(earlier).Where(name => names.Contains(name) && Headings.IsShortSummary(name)),
        ]);
        if (!table.Rows.TrueForAll(IsSummary))
        {
            table.LeaveOut(IsSummary, $"of summaries ({Phrases.Some(summaries)})");
            return;
        }

        Cell first = NameOf(table.Rows[0]);
        TableColumn column = table.Columns.First(candidate => candidate.Index == first.Column - 1);
        if (!table.IsChosenBy(column))
        {
            throw table.Error(
                first,
                $"'{first.Text}' looks like a summary, and the table has no donors' own values. To fit such rows, "
                    + $"add {Phrases.Key("rows", column.Name, first.Text)}."
            );
        }

        bool IsSummary(Cell[] row) => summaries.Contains(NameOf(row).Text);

        Cell NameOf(Cell[] row) => roles.Donor?.At(row) is { IsEmpty: false } donor ? donor : table.Columns[0].At(row);
    }
}
