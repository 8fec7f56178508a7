using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>Nothing but observed columns and donors, as for summary statistics. It is all at time 0.</summary>
internal sealed class TimelessLayout : ITableLayout
{
    public string Name => "no time";

    public string Description => "long, with no times";

    // Any other column might be the time under a heading that is not known.
    public bool Fits(Table table, ColumnRoles roles) =>
        roles is { Time: null, Outputs.Count: > 0 }
        && table.Free.All(column => !table.Cells(column).Any())
        && roles.Outputs.All(found => found.Columns.All(column => IsUntimed(table, column, found.Output)));

    public Arrangement Read(Table table, ColumnRoles roles)
    {
        table.Notes.Say("Took every value to be at time 0, as the table has no column of times.");
        return new(LongLayout.Entries(table, roles, row => new("0", row[0].Line, 1)), "");
    }

    // A statistic may well be called d7 or m2.
    private static bool IsUntimed(Table table, TableColumn column, WantedOutput output) =>
        (column.Band.IsEmpty && column.Heading.Text == output.Name) || TimedColumn.Of(table, column) is null;
}
