using System.Globalization;
using System.Text.RegularExpressions;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>
/// Finds the values of one table that lie beyond an assay's range: by their own text, by a flag such as CENS, or by a
/// limit in the study or beside them.
/// </summary>
internal sealed partial class CensoredValues
{
    private readonly Table table;
    private readonly TableColumn? flags;
    private readonly TableColumn? lowerLimits;
    private readonly TableColumn? upperLimits;
    private readonly Dictionary<int, Cell[]> rows;

    public CensoredValues(Table table)
    {
        this.table = table;
        flags = Claim("cens", "censor", "censored", "censoring", "blq", "bql", "bloq", "belowlod", "belowloq");
        lowerLimits = Claim("lloq", "loq") ?? Claim("lod", "llod");
        upperLimits = Claim("uloq");
        rows = (flags ?? lowerLimits ?? upperLimits) is null ? [] : table.Rows.ToDictionary(row => row[0].Line);
        QuestionIntervals();
    }

    /// <summary>
    /// Where all of an output's censored values have one limit, the same assay is taken to give the rest.
    /// </summary>
    public static IEnumerable<Measurement> WithSharedLimits(Measurement[] measurements)
    {
        Dictionary<string, AssayRange> shared = measurements
            .Where(measurement => measurement.Point.IsCensored)
            .GroupBy(measurement => measurement.Output, measurement => measurement.Point)
            .ToDictionary(
                same => same.Key,
                same => new AssayRange(
                    Only(same.Where(point => point.IsBelow)) ?? double.NegativeInfinity,
                    Only(same.Where(point => point.IsAbove)) ?? double.PositiveInfinity
                )
            );
        return measurements.Select(measurement =>
            shared.TryGetValue(measurement.Output, out AssayRange range)
                ? measurement with
                {
                    Point = Within(measurement.Point, range),
                }
                : measurement
        );

        static double? Only(IEnumerable<Observation> points) =>
            points.Select(point => point.Value).Distinct().Take(2).ToArray() is [var only] ? only : null;

        static Observation Within(Observation point, AssayRange range)
        {
            double low = double.IsInfinity(point.Range.Low) && point.Value > range.Low ? range.Low : point.Range.Low;
            double high =
                double.IsInfinity(point.Range.High) && point.Value < range.High ? range.High : point.Range.High;
            return point with { Range = new(low, high) };
        }
    }

    /// <summary>Whether the entry holds a number, once it has been through <see cref="Mark"/>.</summary>
    public static bool HasNumber(Entry entry) =>
        entry.Censoring.Side == 0 || NumberReader.LooksNumeric(entry.Value.Text);

    /// <summary>Moves what says that a value is censored out of its cell or its row, and into the entry.</summary>
    public Entry Mark(Entry entry)
    {
        string text = entry.Value.Text;
        if (NumberReader.IsCensored(text) && !table.Options.Columns.Missing.Contains(text))
        {
            Match sign = Sign().Match(text);
            string rest = text[sign.Length..];
            bool isAbove = sign.Success ? text[0] is '>' or '\u2265' : WordForAbove().IsMatch(text);
            bool includesLimit = sign.Value.TrimEnd() is not ("" or "<" or ">");
            bool hasNumber = NumberReader.LooksNumeric(rest);
            return hasNumber || NumberReader.IsCensored(rest)
                ? entry with
                {
                    Value = hasNumber ? entry.Value with { Text = rest } : entry.Value,
                    Censoring = new(isAbove ? 1 : -1, includesLimit, hasNumber),
                }
                : entry;
        }

        // Monolix writes 1 for a value below the limit, and -1 for one above.
        return flags?.IsSet(rows[entry.Value.Line]) == true
            ? entry with
            {
                Censoring = new(NumberReader.Rough(flags.At(rows[entry.Value.Line])) < 0 ? 1 : -1),
            }
            : entry;
    }

    /// <summary>
    /// The value, which is the limit itself where it is censored, and the range that is known to apply.
    /// </summary>
    public (double Value, AssayRange Range) Read(Entry entry, ValueReader values)
    {
        WantedOutput output = entry.Output;
        (int side, bool includesLimit, bool isOwnLimit) = entry.Censoring;
        double? value = HasNumber(entry) ? values.Read(entry) : null;
        double? low = Stated(output.LowerLimit) ?? Beside(lowerLimits);
        double? high = Stated(output.UpperLimit) ?? Beside(upperLimits);
        if (side < 0)
        {
            low = (isOwnLimit ? value : low ?? value) ?? throw NoLimit(entry, "lower_limit");
        }
        else if (side > 0)
        {
            high = (isOwnLimit ? value : high ?? value) ?? throw NoLimit(entry, "upper_limit");
        }

        var range = new AssayRange(low ?? double.NegativeInfinity, high ?? double.PositiveInfinity);
        range = output.IsCount ? ForCounts(range, includesLimit) : range;
        if (range.Low >= range.High)
        {
            throw table.Error(
                entry.Value,
                $"the lower limit here, {low}, is not below the upper, {high}. Correct one of them."
            );
        }

        double read = range.Censor(side == 0 ? value!.Value : side * double.PositiveInfinity);

        // A column of limits that no value reaches changes nothing.
        bool applies = read == range.Low || read == range.High || (output.LowerLimit ?? output.UpperLimit) is not null;
        return (read, applies ? range : AssayRange.Unlimited);

        double? Stated(double? limit) =>
            limit is { } given
                ? values.Read(
                    entry with
                    {
                        Value = new(
                            given.ToString("R", CultureInfo.InvariantCulture),
                            entry.Value.Line,
                            entry.Value.Column,
                            CellKind.Number
                        ),
                    }
                )
                : null;

        double? Beside(TableColumn? column) =>
            column?.At(rows[entry.Value.Line]) is { } cell && !NumberReader.IsMissing(cell)
                ? values.Read(entry with { Value = cell })
                : null;
    }

    /// <summary><paramref name="measurements"/> are the <paramref name="entries"/>, once read.</summary>
    public void Describe(Entry[] entries, Measurement[] measurements)
    {
        foreach (IGrouping<string, Observation> same in measurements.GroupBy(m => m.Output, m => m.Point))
        {
            Observation[] censored = [.. same.Where(point => point.IsCensored)];
            if (censored.Length == 0)
            {
                continue;
            }

            string limits = Phrases.Some(censored.Select(point => $"{point.Mark}{point.Value:G6}").Distinct());
            table.Notes.Say($"Took {Phrases.Count(censored.Length, "value")} of {same.Key} as censored: {limits}.");
            if (censored.Length == same.Count() && censored.Length > 1)
            {
                table.Notes.Warn(
                    censored[0].At,
                    $"every value of {same.Key} is censored. Check that its limits are in the unit of the data."
                );
            }
        }

        Entry? doubtful = Array.Find(entries, entry => Headings.Key(entry.Value.Text) == "nd");
        if (doubtful is not null && table.Options.Columns.Missing.Count == 0)
        {
            table.Warn(
                doubtful.Value,
                $"'{doubtful.Value.Text}' was taken as not detected. If it means not done, "
                    + $"add {Phrases.ColumnKey("missing", doubtful.Value.Text)}; "
                    + "otherwise add missing = \"NA\"."
            );
        }
    }

    // "Fewer than 5" is 4 or fewer.
    private static AssayRange ForCounts(AssayRange range, bool includesLimit) =>
        includesLimit
            ? new(Math.Floor(range.Low), Math.Ceiling(range.High))
            : new(Math.Ceiling(range.Low) - 1, Math.Floor(range.High) + 1);

    [GeneratedRegex(@"^(?:[<>]=?|[\u2264\u2265])\s*")]
    private static partial Regex Sign();

    [GeneratedRegex("^(?:ULO[DQ]|TNTC)$", RegexOptions.IgnoreCase)]
    private static partial Regex WordForAbove();

    private TableColumn? Claim(params string[] keys) =>
        table.Claim(table.Free.FirstOrDefault(column => keys.Contains(Headings.Key(column.Name))));

    private BadInputException NoLimit(Entry entry, string key) =>
        table.Error(
            entry.Value,
            $"'{entry.Value.Text}' lies beyond a detection limit, but nothing gives that limit. "
                + $"Add {key} = 50, say, under [observe.{entry.Output.Name}], "
                + $"or write the cell as {(entry.Censoring.Side < 0 ? '<' : '>')}50."
        );

    private void QuestionIntervals()
    {
        TableColumn? ends = flags is null
            ? null
            : table.Free.FirstOrDefault(column => Headings.Key(column.Name) == "limit");
        if (ends is not null && table.Rows.Find(row => flags!.IsSet(row) && ends.IsSet(row)) is { } bounded)
        {
            table.Warn(
                ends.At(bounded),
                $"the other end of the interval under '{ends.Name}' is not used: "
                    + "a censored value may lie anywhere beyond its limit. "
                    + $"Add {Phrases.ColumnKey("ignore", ends.Name)} to accept that."
            );
        }
    }
}
