namespace CD8Cluster.Studies.Data.Times;

/// <summary>A unit of time and its spellings. A year is 365.25 days, and a month is a twelfth of one.</summary>
internal sealed record TimeUnit(string Name, double Seconds, string[] Spellings)
{
    public static readonly TimeUnit Days = new("days", 86_400, ["day", "d", "dpi", "dpv", "dpc", "dpt"]);
    public static readonly TimeUnit Months = new("months", 2_629_800, ["month", "mo", "mos", "mth", "mths", "mpi"]);
    public static readonly TimeUnit Years = new("years", 31_557_600, ["year", "yr", "yrs", "y"]);

    public static readonly IReadOnlyList<TimeUnit> All =
    [
        new("seconds", 1, ["second", "sec", "secs", "s"]),
        new("minutes", 60, ["minute", "min", "mins"]),
        new("hours", 3_600, ["hour", "hr", "hrs", "h", "hpi", "hpt"]),
        Days,
        new("weeks", 604_800, ["week", "wk", "wks", "w", "wpi", "wpv"]),
        Months,
        Years,
    ];

    /// <summary>Null for a word that is no unit of time.</summary>
    public static TimeUnit? Named(string word) =>
        All.FirstOrDefault(unit =>
            unit.Name.Equals(word, StringComparison.OrdinalIgnoreCase)
            || unit.Spellings.Contains(word, StringComparer.OrdinalIgnoreCase)
        );

    public double To(TimeUnit other, double time) => other == this ? time : time * Seconds / other.Seconds;
}
