using System.Globalization;

namespace CD8Cluster.Inference.Summaries;

/// <summary>
/// One number that every data set has, real or simulated: a measurement, or something worked out from them.
/// </summary>
/// <param name="Name">Of the output or the summary.</param>
/// <param name="Condition">Empty in a study without conditions.</param>
/// <param name="Time">Null for a summary over time.</param>
/// <param name="Donor">Null for a summary over donors; empty where the data name none.</param>
/// <param name="Slot">Where a <see cref="SummaryProgram"/> keeps it.</param>
internal sealed record SummaryValue(string Name, string Condition, double? Time, string? Donor, int Slot)
{
    /// <summary>How it was made from the values of that name, with {0} for the name.</summary>
    public string Form { get; init; } = "{0}";

    public string Label =>
        string.Format(CultureInfo.InvariantCulture, Form, Name)
        + (Time is { } time ? string.Create(CultureInfo.InvariantCulture, $" at time {time:G6}") : "")
        + (Donor is { Length: > 0 } ? $" of {Donor}" : "")
        + (Condition.Length > 0 ? $" under {Condition}" : "");
}
