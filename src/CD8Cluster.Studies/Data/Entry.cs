using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>A cell that should hold a measurement, with what the table says about it.</summary>
/// <param name="Output">What was measured.</param>
/// <param name="Donor">Empty if the table does not say.</param>
/// <param name="Time">The cell that gives its time, which may be a heading.</param>
/// <param name="Value">The cell itself.</param>
/// <param name="Label">The heading or name that it stands under, which may give its unit.</param>
internal sealed record Entry(WantedOutput Output, string Donor, Cell Time, Cell Value, string Label)
{
    /// <summary>A heading over it that may be a condition or a treatment group.</summary>
    public string Group { get; init; } = "";

    /// <summary>Where the cell is censored, it holds only the limit, without its sign.</summary>
    public Censoring Censoring { get; init; }
}

/// <summary>What a cell or its row says of a value beyond the assay's range.</summary>
/// <param name="Side">-1 for below, 1 for above, and 0 for a value that is not censored.</param>
/// <param name="IncludesLimit">For "at most" and "at least", which matters for counts.</param>
/// <param name="IsOwnLimit">Whether the cell's number is surely the limit, as in &lt;50.</param>
internal readonly record struct Censoring(int Side, bool IncludesLimit = false, bool IsOwnLimit = false);
