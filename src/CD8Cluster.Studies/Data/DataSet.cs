using CD8Cluster.Inference;
using CD8Cluster.Studies.Data.Donors;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

internal sealed record Measurement(string Output, string Condition, Observation Point)
{
    public DonorBackground Background { get; init; } = DonorBackground.None;
}

/// <summary>A study's measurements in a fixed order, and an account of what was read and what was left out.</summary>
internal sealed record DataSet(IReadOnlyList<Measurement> Measurements, IReadOnlyList<string> Account)
{
    /// <summary>What had to be guessed.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The unit of the times; null if nothing says.</summary>
    public TimeUnit? TimeUnit { get; init; }

    public static DataSet Read(IReadOnlyList<DataSource> sources, IEnumerable<string> observed)
    {
        RequireEachOnce(sources);
        var notes = new TableNotes();
        var units = new TimeUnitCheck(notes);
        var readings = new List<TableReading>();
        long rows = 0;
        long cells = 0;
        foreach ((InputFile file, string? sheet, TableOptions options) in sources)
        {
            Grid grid = Grid.Read(file, sheet: sheet);
            Grid.RequireWithinLimits(file, rows += grid.Rows.Count, cells += grid.Rows.Sum(row => (long)row.Length));
            readings.Add(TableReader.Read(grid, options, units));
        }

        RequireStatedColumns(readings);
        SayWhatIsPooled(readings, notes);
        Measurement[] measurements = InOrder(
            CensoredValues.WithSharedLimits([.. readings.SelectMany(reading => reading.Measurements)])
        );
        if (observed.Except(measurements.Select(measurement => measurement.Output)).FirstOrDefault() is { } empty)
        {
            throw sources[0]
                .File.Location.Error(
                    $"there are no values of '{empty}'. Add some, "
                        + $"name their column as column under [observe.{empty}], "
                        + "or remove that table from the study."
                );
        }

        DonorSpellings.Question(measurements, notes);
        TimeUnit? unit = units.Finish() ?? sources[0].Options.Time.Unit;
        IEnumerable<string> account = readings.SelectMany(reading =>
            reading.Notes.Account.Prepend(Describe(reading, (unit ?? TimeUnit.Days).Name))
        );
        IEnumerable<string> warnings = readings.SelectMany(reading => reading.Notes.Warnings).Concat(notes.Warnings);
        return new(measurements, [.. account, .. notes.Account])
        {
            Warnings = [.. warnings.Distinct()],
            TimeUnit = unit,
        };
    }

    /// <summary>An order that does not depend on the order of the rows.</summary>
    public static Measurement[] InOrder(IEnumerable<Measurement> measurements) =>
        [
            .. measurements
                .OrderBy(m => m.Condition, StringComparer.Ordinal)
                .ThenBy(m => m.Point.Time)
                .ThenBy(m => m.Point.Donor, StringComparer.Ordinal)
                .ThenBy(m => m.Point.Value),
        ];

    // One file may serve twice, for different outputs or rows.
    private static void RequireEachOnce(IReadOnlyList<DataSource> sources)
    {
        var seen = new HashSet<(string, string?, string, string)>();
        foreach ((InputFile file, string? sheet, TableOptions options) in sources)
        {
            string rows = string.Join('\n', options.Rows.Select(kept => $"{kept.Key}={string.Join(',', kept.Value)}"));
            string choices = $"{rows} {string.Join(',', options.Columns.Ignore)} {options.Columns.Value}";
            if (!options.Outputs.All(output => seen.Add((file.Id, sheet?.ToUpperInvariant(), output.Name, choices))))
            {
                throw file.Location.Error(
                    "the study names this table twice, so its values would count twice. Remove one."
                );
            }
        }
    }

    private static void RequireStatedColumns(List<TableReading> readings)
    {
        HashSet<string> found = [.. readings.SelectMany(reading => reading.Notes.Found)];
        if (
            readings
                .SelectMany(reading => reading.Notes.Lacking)
                .FirstOrDefault(name => !found.Contains(name.Key))
                .Value is
            { } lacking
        )
        {
            throw lacking;
        }
    }

    private static void SayWhatIsPooled(List<TableReading> readings, TableNotes notes)
    {
        IEnumerable<string> pools =
            from reading in readings
            from series in reading.Measurements.Select(m => (m.Output, m.Condition)).Distinct()
            group reading.Name by series into same
            where same.Count() > 1
            select $"Pooled the values of {same.Key.Output} in {Phrases.Some(same)}. If these are conditions, "
                + "give each a condition under [[data]].";
        notes.Account.AddRange(pools);
    }

    private static string Describe(TableReading reading, string unit)
    {
        IReadOnlyList<Measurement> measurements = reading.Measurements;
        int donors = measurements.Select(m => m.Point.Donor).Where(donor => donor.Length > 0).Distinct().Count();
        string[] conditions =
        [
            .. measurements.Select(m => m.Condition).Where(condition => condition.Length > 0).Distinct(),
        ];
        IEnumerable<string> times = measurements
            .Select(m => m.Point.Time)
            .Distinct()
            .Order()
            .Select(time => $"{time:G10}");
        IEnumerable<string> ranges = measurements
            .GroupBy(m => m.Output, m => m.Point.Value)
            .Select(values => $"; {values.Key} from {values.Min():G4} to {values.Max():G4}");
        return $"Read {reading.Name} ({reading.Layout}): {Phrases.Count(measurements.Count, "value")}"
            + (donors > 0 ? $", {Phrases.Count(donors, "donor")}" : "")
            + (conditions.Length > 0 ? $", conditions {Phrases.Some(conditions)}" : "")
            + (measurements.Count > 0 ? $", {unit} {Phrases.Some(times)}" : "")
            + $"{string.Concat(ranges)}.";
    }
}
