namespace CD8Cluster.Inference.Summaries;

/// <summary>The functions that a study's summaries may use, beside arithmetic.</summary>
internal static class SummaryFunctions
{
    public static readonly IReadOnlyDictionary<string, SummaryFunction> All = new Dictionary<string, SummaryFunction>
    {
        ["mean"] = OverDonors(1, Descriptive.Mean),
        ["sd"] = OverDonors(2, Descriptive.Sd),
        ["variance"] = OverDonors(2, Descriptive.Variance),
        ["median"] = OverDonors(1, Descriptive.Quantile(0.5)),
        ["quantile"] = new(IsOverTime: false, _ => 1, (_, probability) => Descriptive.Quantile(probability))
        {
            Setting = new("a probability from 0 to 1, as in quantile(x, 0.9)", value => value is >= 0 and <= 1, null),
        },
        ["peak"] = OverTime(2, _ => Descriptive.Extreme(1)),
        ["peak_time"] = OverTime(2, times => Descriptive.TimeOfExtreme(times, 1)),
        ["trough"] = OverTime(2, _ => Descriptive.Extreme(-1)),
        ["trough_time"] = OverTime(2, times => Descriptive.TimeOfExtreme(times, -1)),
        ["area"] = OverTime(2, Descriptive.Area),
        ["slope"] = OverTime(2, Descriptive.Slope),
        ["time_mean"] = OverTime(2, _ => Descriptive.Mean),
        ["time_sd"] = OverTime(2, _ => Descriptive.Sd),
        ["autocorrelation"] = new(IsOverTime: true, lag => lag + 2, (_, lag) => Descriptive.Autocorrelation((int)lag))
        {
            Setting = new(
                "a lag of 1 or more measurements, as in autocorrelation(x, 2)",
                lag => lag >= 1 && double.IsInteger(lag),
                1
            ),
        },
    };

    private static SummaryFunction OverDonors(int least, Statistic statistic) =>
        new(IsOverTime: false, _ => least, (_, _) => statistic);

    private static SummaryFunction OverTime(int least, Func<double[], Statistic> create) =>
        new(IsOverTime: true, _ => least, (times, _) => create(times));
}

/// <param name="IsOverTime">Whether it takes one donor's values at all times, or all donors' values at one
/// time.</param>
/// <param name="LeastValues">How many it needs, given its setting.</param>
/// <param name="Create">From the times and the setting.</param>
internal sealed record SummaryFunction(
    bool IsOverTime,
    Func<double, double> LeastValues,
    Func<double[], double, Statistic> Create
)
{
    /// <summary>Its second argument, if it has one.</summary>
    public SummarySetting? Setting { get; init; }
}

/// <summary><paramref name="Must"/> finishes the sentence "it must be ...".</summary>
internal sealed record SummarySetting(string Must, Func<double, bool> IsValid, double? Default);
