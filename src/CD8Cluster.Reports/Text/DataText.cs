using CD8Cluster.Inference;
using CD8Cluster.Studies.Data;

namespace CD8Cluster.Reports.Text;

/// <summary>The data as they were understood: for each output and condition, times down and donors across.</summary>
internal static class DataText
{
    private const int MaxTables = 8;
    private const int MaxTimes = 16;
    private const int MaxReplicates = 4;
    private const int LongestName = 14;

    // What the columns of times, counts and ranges leave of the width.
    private const int RoomForDonors = 40;

    public static string Write(DataSet data)
    {
        IGrouping<(string Output, string Condition), Observation>[] sets =
        [
            .. data.Measurements.GroupBy(m => (m.Output, m.Condition), m => m.Point),
        ];
        IEnumerable<string> tables = sets.Take(MaxTables)
            .Select(set => Table(set.Key.Output, set.Key.Condition, [.. set], data.TimeUnit?.Name ?? "time"));
        string rest =
            sets.Length > MaxTables ? $"{sets.Length - MaxTables} more outputs and conditions are not shown.\n\n" : "";
        return string.Concat(tables) + rest;
    }

    private static string Table(string output, string condition, Observation[] points, string unit)
    {
        IGrouping<double, Observation>[] times = [.. points.GroupBy(point => point.Time)];
        IGrouping<double, Observation>?[] shown =
            times.Length <= MaxTimes ? [.. times] : [.. times[..(MaxTimes - 3)], null, .. times[^2..]];
        string[] donors =
        [
            .. points
                .OrderBy(point => point.At.Line)
                .ThenBy(point => point.At.Column)
                .Select(point => point.Donor)
                .Distinct(),
        ];
        List<string[]> ofDonors =
        [
            .. donors.Take(TextTable.MaxWidth).Select(donor => Column(Name(donor), time => Values(time, donor))),
        ];
        string[] ofTimes = Column(unit, time => Words.Time(time.Key));
        bool isWhole = Width([ofTimes, .. ofDonors]) <= TextTable.MaxWidth;
        while (!isWhole && ofDonors.Count > 1 && Width(ofDonors) > RoomForDonors)
        {
            ofDonors.RemoveAt(ofDonors.Count - 1);
        }

        bool hidesValues =
            !isWhole || points.CountBy(point => (point.Time, point.Donor)).Any(same => same.Value > MaxReplicates);
        List<string[]> columns = [ofTimes, .. ofDonors];
        if (hidesValues)
        {
            columns.Add(Column("values", time => $"{time.Count():N0}"));
            columns.Add(Column("lowest", time => Number(time.Min(point => point.Value))));
            columns.Add(Column("highest", time => Number(time.Max(point => point.Value))));
        }

        string under = condition.Length == 0 ? "" : $" under {Name(condition)}";
        string some =
            ofDonors.Count < donors.Length
                ? $" ({ofDonors.Count} of {donors.Length:N0} donors, then all of them together)"
                : "";
        IEnumerable<string[]> rows = Enumerable
            .Range(1, shown.Length)
            .Select(row => columns.Select(column => column[row]).ToArray());
        return $"{output}{under}, as read{some}\n{TextTable.Render([.. columns.Select(column => column[0])], rows)}\n";

        string[] Column(string heading, Func<IGrouping<double, Observation>, string> cell) =>
            [heading, .. shown.Select(time => time is null ? "..." : cell(time))];
    }

    private static int Width(IEnumerable<string[]> columns) =>
        columns.Sum(column => column.Max(cell => cell.Length) + 2) - 2;

    private static string Name(string text)
    {
        string name = text.Length == 0 ? "value" : text.ReplaceLineEndings(" ");
        return name.Length <= LongestName ? name : $"{name[..(LongestName - 7)]}...{name[^4..]}";
    }

    private static string Values(IEnumerable<Observation> atTime, string donor)
    {
        string[] values =
        [
            .. atTime
                .Where(point => point.Donor == donor)
                .Take(MaxReplicates + 1)
                .Select(point => point.Mark + Number(point.Value)),
        ];
        return values.Length == 0
            ? "-"
            : string.Join(" ", values.Length > MaxReplicates ? [.. values[..MaxReplicates], "..."] : values);
    }

    // With no thousands separator, since that is among the things being checked.
    private static string Number(double value) =>
        Math.Abs(value) switch
        {
            0 or (>= 1e-4 and < 1e3) => $"{value:G4}",
            >= 1e3 and < 1e7 => $"{value:F0}",
            _ => $"{value:0.###e0}",
        };
}
