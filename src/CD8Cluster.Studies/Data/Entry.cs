using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>A cell that should hold a measurement, with what the table says about it.</summary>
/// <param name="Output">What was measured.</param>
/// <param name="Donor">Empty if the table does not say.</param>
/// <param name="Time">The cell that gives its time, which may be a heading.</param>
/// <param name="Value">The cell itself.</param>
/// <param name="Label">The heading or name that it stands under, which may give its unit.</param>
internal readonly record struct Entry(WantedOutput Output, string Donor, Cell Time, Cell Value, string Label)
{
    /// <summary>A heading over it that may be a condition or a treatment group.</summary>
    public string Group { get; init; } = "";
}
