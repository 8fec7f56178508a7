using CD8Cluster.Inference;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

internal sealed record Measurement(string Output, string Condition, Observation Point);

/// <summary>A study's measurements in a fixed order, and an account of what was read and what was left out.</summary>
internal sealed record DataSet(IReadOnlyList<Measurement> Measurements, IReadOnlyList<string> Account)
{
    private const int MaxListed = 8;

    /// <summary>
    /// <paramref name="inPercent"/> names the outputs that the study declares to be given in percent.
    /// </summary>
    public static DataSet Read(InputFile file, IReadOnlyList<string> observed, IReadOnlyCollection<string> inPercent)
    {
        Grid grid = Grid.Read(file);
        var layout = new TableLayout(grid, observed);
        ILookup<bool, Entry> byMissing = layout.Entries.ToLookup(entry => NumberReader.IsMissing(entry.Value));
        var numbers = new NumberReader(grid, byMissing[false].SelectMany(entry => (Cell[])[entry.Time, entry.Value]));
        RequireEvenPercentSigns(
            grid,
            byMissing[false].Where(entry => !entry.IsPercent && !inPercent.Contains(entry.Output))
        );

        var seen = new Dictionary<(string, string, string, double), Cell>();
        var measurements = new List<Measurement>();
        foreach (Entry entry in byMissing[false])
        {
            double time = entry.Time.IsEmpty
                ? throw grid.Locate(entry.Time)
                    .Error($"the value '{entry.Value.Text}' has no day. Fill in the day on every row.")
                : Headings.LabelledTime(entry.Time.Text) ?? numbers.Read(entry.Time);
            if (time < 0)
            {
                throw grid.Locate(entry.Time)
                    .Error(
                        $"the day '{entry.Time.Text}' is before the model starts, at 0. "
                            + "Count days from the start, or remove the row."
                    );
            }

            if (entry.Donor.Length > 0 && !seen.TryAdd((entry.Output, entry.Condition, entry.Donor, time), entry.Value))
            {
                throw grid.Locate(entry.Value)
                    .Error(
                        $"donor '{entry.Donor}' has a second {entry.Output} on day {time}, '{entry.Value.Text}'; "
                            + $"the first is on line {seen[(entry.Output, entry.Condition, entry.Donor, time)].Line}. "
                            + "Remove one, average them, or give the repeat a donor name of its own."
                    );
            }

            double value = numbers.Read(entry.Value, entry.IsPercent || inPercent.Contains(entry.Output));
            measurements.Add(
                new(entry.Output, entry.Condition, new(time + 0.0, value, entry.Donor, grid.Locate(entry.Value)))
            );
        }

        if (
            observed.FirstOrDefault(name => !measurements.Exists(measurement => measurement.Output == name)) is
            { } empty
        )
        {
            throw file.Location.Error(
                $"there are no values of '{empty}'. Add some, or remove [observe.{empty}] from the study."
            );
        }

        return new(
            [
                .. measurements
                    .OrderBy(m => m.Condition, StringComparer.Ordinal)
                    .ThenBy(m => m.Point.Time)
                    .ThenBy(m => m.Point.Donor, StringComparer.Ordinal)
                    .ThenBy(m => m.Point.Value),
            ],
            [.. Describe(file, layout, measurements, [.. byMissing[true]])]
        );
    }

    private static void RequireEvenPercentSigns(Grid grid, IEnumerable<Entry> entries)
    {
        foreach (
            ILookup<bool, Cell> cells in entries
                .GroupBy(entry => entry.Output)
                .Select(same => same.ToLookup(entry => entry.Value.Text.EndsWith('%'), entry => entry.Value))
        )
        {
            // Beside 2.5%, a bare 0.8 could be 0.8% or 80%.
            if (cells[true].Any() && cells[false].FirstOrDefault(cell => cell.Text != "0") is { Text: not null } bare)
            {
                throw grid.Locate(bare)
                    .Error(
                        $"'{bare.Text}' has no % sign, but '{cells[true].First().Text}' on line "
                            + $"{cells[true].First().Line} has. Give the sign to all the values or to none."
                    );
            }
        }
    }

    private static IEnumerable<string> Describe(
        InputFile file,
        TableLayout layout,
        List<Measurement> measurements,
        Entry[] missing
    )
    {
        string[] donors = [.. measurements.Select(m => m.Point.Donor).Where(donor => donor.Length > 0).Distinct()];
        string[] conditions =
        [
            .. measurements.Select(m => m.Condition).Where(condition => condition.Length > 0).Distinct(),
        ];
        yield return $"Read {file.Name} ({layout.Shape}): {measurements.Count} values"
            + (donors.Length > 0 ? $", {donors.Length} donor{(donors.Length == 1 ? "" : "s")}" : "")
            + (conditions.Length > 0 ? $", conditions {Some(conditions)}" : "")
            + $", days {Some(measurements.Select(m => m.Point.Time).Distinct().Order().Select(time => $"{time}"))}; "
            + string.Join(
                "; ",
                measurements
                    .GroupBy(m => m.Output, m => m.Point.Value)
                    .Select(values => $"{values.Key} from {values.Min():G4} to {values.Max():G4}")
            )
            + ".";
        if (missing.Length > 0)
        {
            yield return $"Left out {missing.Length} empty or NA cell{(missing.Length == 1 ? "" : "s")}, "
                + $"at line:column {Some(missing.Select(entry => $"{entry.Value.Line}:{entry.Value.Column}"))}.";
        }

        if (layout.IgnoredColumns.Count > 0)
        {
            yield return $"Left out the columns that the study does not observe: {Some(layout.IgnoredColumns)}.";
        }

        if (layout.TitleRows > 0)
        {
            yield return $"Left out {layout.TitleRows} title "
                + $"row{(layout.TitleRows == 1 ? "" : "s")} above the headings.";
        }
    }

    private static string Some(IEnumerable<string> items) =>
        items.ToArray() is var all && all.Length <= MaxListed
            ? string.Join(", ", all)
            : $"{string.Join(", ", all[..(MaxListed - 2)])} ... {all[^1]} ({all.Length} in all)";
}
