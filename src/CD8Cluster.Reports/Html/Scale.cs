using CD8Cluster.Analyses.Posteriors;

namespace CD8Cluster.Reports.Html;

/// <summary>An axis. NaN leaves an end to the data.</summary>
internal sealed record Scale(string Label, double Low = double.NaN, double High = double.NaN)
{
    public bool Log { get; init; }

    /// <summary>Ticks fall on whole numbers only.</summary>
    public bool Whole { get; init; }

    /// <summary>The rows of a bar chart, which lie at 0, 1, 2 and so on from the top.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public static Scale Of(ParameterAxis axis, double low, double high) =>
        new(axis.Label, low, high) { Log = axis.IsLog, Whole = axis.IsWhole };

    /// <summary>A log axis needs its ends, and so does one with heavy tails; any other finds them itself.</summary>
    public static Scale Around(ParameterAxis axis, IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        (double low, double high) = axis.Bulk(sorted) ?? (double.NaN, double.NaN);
        return axis.IsLog ? Of(axis, sorted[0], sorted[^1]) : Of(axis, low, high);
    }

    public static Scale Rows(string label, IReadOnlyList<string> names) =>
        new(label, -0.6, names.Count - 0.4) { Names = names };
}
