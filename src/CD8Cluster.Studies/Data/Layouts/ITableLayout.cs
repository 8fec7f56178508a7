using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>A way in which measurements are arranged in a table.</summary>
internal interface ITableLayout
{
    /// <summary>What a study calls it, as columns.layout.</summary>
    string Name { get; }

    /// <summary>What the account of the data calls it.</summary>
    string Description { get; }

    /// <summary>Whether the table looks like this. It changes nothing.</summary>
    bool Fits(Table table, ColumnRoles roles);

    /// <summary>Claims the columns that it reads, and refuses or warns of whatever is ambiguous.</summary>
    Arrangement Read(Table table, ColumnRoles roles);
}

/// <summary>The cells that should hold measurements, and the heading over their times, which may name a unit.</summary>
internal sealed record Arrangement(IEnumerable<Entry> Entries, string TimeHeading);
