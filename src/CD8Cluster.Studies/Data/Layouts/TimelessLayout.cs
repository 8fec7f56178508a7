using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>Nothing but observed columns and donors, as for summary statistics. It is all at time 0.</summary>
internal sealed class TimelessLayout : ITableLayout
{
    public string Name => "no time";

    public string Description => "long, with no times";

    // Any other column might be the time under a heading that is not known.
    public bool Fits(Table table, ColumnRoles roles) =>
        roles is { Time: null, Outputs.Count: > 0 } && table.Free.All(column => !table.Cells(column).Any());

    public Arrangement Read(Table table, ColumnRoles roles)
    {
        table.Notes.Say("Took every value to be at time 0, as the table has no column of times.");
        return new(LongLayout.Entries(table, roles, row => new("0", row[0].Line, 1)), "");
    }
}
