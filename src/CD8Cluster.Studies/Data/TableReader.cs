using CD8Cluster.Inference;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Donors;
using CD8Cluster.Studies.Data.Layouts;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>What one table gave.</summary>
internal sealed record TableReading(
    string Name,
    string Layout,
    IReadOnlyList<Measurement> Measurements,
    TableNotes Notes
);

/// <summary>Reads the measurements of one table, step by step.</summary>
internal sealed class TableReader
{
    private readonly Table table;
    private readonly ColumnRoles roles;

    private TableReader(Table table)
    {
        this.table = table;
        roles = new(table);
    }

    public static TableReading Read(Grid grid, TableOptions options, TimeUnitCheck units) =>
        new TableReader(new(grid, options, new())).Read(units);

    private TableReading Read(TimeUnitCheck units)
    {
        Sections sections = KeepRowsOfData();
        var covariates = new CovariateColumns(table, roles);
        var doses = new DoseRows(table, roles);
        LeaveOutDoses();
        var censored = new CensoredValues(table);
        ITableLayout layout = TableLayouts.Choose(table, roles);
        Arrangement arrangement = layout.Read(table, roles);
        ILookup<bool, Entry> byMissing = arrangement.Entries.Select(censored.Mark).ToLookup(IsMissing);
        Entry[] entries = [.. byMissing[false]];

        LeftInValues.Question(table, entries);
        RequireTimes(entries);

        Cell[] timeCells = [.. entries.Select(entry => entry.Time).DistinctBy(cell => (cell.Text, cell.Kind))];
        Entry[] numbered = Array.FindAll(entries, CensoredValues.HasNumber);
        IEnumerable<Cell> numeric = numbered
            .Select(entry => entry.Value)
            .Concat(covariates.Cells)
            .Concat(doses.Cells)
            .Concat(timeCells.Where(cell => !CalendarDates.IsDate(cell)));
        var numbers = new NumberReader(table.Grid, numeric, table.Options.Columns.DecimalMark)
        {
            Remedy = $"State the decimal mark: add {Phrases.ColumnKey("decimal", ",")}, or decimal = \".\".",
        };
        var values = new ValueReader(table, numbers);
        var times = new TimeReader(table, arrangement.TimeHeading, numbers, timeCells);
        var grouping = new Grouping(table, roles, sections);
        values.Question(numbered);
        Measurement[] measurements = [.. entries.Select(Measure)];

        AddDoses(measurements, doses, times, numbers);
        censored.Describe(entries, measurements);
        QuestionTimes(entries, measurements, times, units);
        Replicates.Question(table, grouping, entries, measurements, roles.Replicate is not null);
        grouping.QuestionPooling(entries);
        DescribeColumns();
        DescribeLeftOut([.. byMissing[true]]);
        return new(table.Grid.File, layout.Description, UnpairedDonors.Name(table, measurements), table.Notes);

        Measurement Measure(Entry entry)
        {
            string condition = grouping.ConditionOf(entry);
            double time = times.Read(entry.Time);
            (double value, AssayRange range) = censored.Read(entry, values);
            var point = new Observation(time, value, table.Options.Donor ?? entry.Donor, table.Grid.Locate(entry.Value))
            {
                Range = range,
            };
            IReadOnlyDictionary<string, Covariate> own = covariates.On(entry.Value.Line, numbers);
            return new(entry.Output.Name, condition, point)
            {
                Background = own.Count == 0 ? DonorBackground.None : new(own, []),
            };
        }
    }

    private void AddDoses(Measurement[] measurements, DoseRows doses, TimeReader times, NumberReader numbers)
    {
        IEnumerable<int> places = Enumerable.Range(0, table.Options.ReadsDoses ? measurements.Length : 0);
        foreach (var same in places.GroupBy(place => (measurements[place].Point.Donor, measurements[place].Condition)))
        {
            Observation[] points = [.. same.Select(place => measurements[place].Point)];
            Dose[] given = doses.For(same.Key.Donor, same.Key.Condition, points, times, numbers);
            foreach (int place in same)
            {
                measurements[place] = measurements[place] with
                {
                    Background = measurements[place].Background with { Doses = given },
                };
            }
        }
    }

    private bool IsMissing(Entry entry) =>
        entry.Censoring.Side == 0
        && (NumberReader.IsMissing(entry.Value) || table.Options.Columns.Missing.Contains(entry.Value.Text));

    private Sections KeepRowsOfData()
    {
        var sections = new Sections(table);
        TableColumn?[] labels = [roles.Time, roles.Donor, roles.Condition, roles.Variable, table.Columns[0]];
        TableColumn[] values = [.. roles.Outputs.SelectMany(output => output.Columns)];
        IEnumerable<TableColumn> words = table.Free.Where(column =>
            Headings.IsGrouping(column.Name) || !table.HoldsNumbers(column)
        );
        RowFilter.FillDown(table, labels.OfType<TableColumn>().Concat(words).Except(values));
        RowFilter.KeepChosen(table);
        SummaryRows.LeaveOut(table, roles);
        return sections;
    }

    private void LeaveOutDoses()
    {
        TableColumn[] values = [.. roles.Outputs.SelectMany(output => output.Columns)];
        DosingRecords.Apply(
            table,
            values.Length > 0 ? values : [.. table.Free.Where(column => Headings.IsValue(column.Name))],
            roles.Ignored
        );
    }

    private void RequireTimes(Entry[] entries)
    {
        if (Array.Find(entries, entry => NumberReader.IsMissing(entry.Time)) is { Output: not null } untimed)
        {
            string column = table.Columns.First(column => column.Index == untimed.Time.Column - 1).Name;
            throw table.Error(
                untimed.Time,
                $"the value '{untimed.Value.Text}' has no day. Fill in the day on every row or, "
                    + $"if it is the same as above, add {Phrases.ColumnKey("fill_down", column)}."
            );
        }
    }

    private void QuestionTimes(Entry[] entries, Measurement[] measurements, TimeReader times, TimeUnitCheck units)
    {
        foreach ((TimeUnit unit, Cell cell) in times.UnitsSeen)
        {
            units.Add(unit, table.Options.Time.Unit, table.Grid.Locate(cell), cell.Text);
        }

        if (measurements.Length > 0)
        {
            (int first, Measurement earliest) = measurements.Index().MinBy(measurement => measurement.Item.Point.Time);
            times.QuestionStart(
                entries[first].Time,
                earliest.Point.Time,
                measurements.Max(measurement => measurement.Point.Time)
            );
        }
    }

    // Only what is not obvious: a role whose heading is not its name, or a heading that carries a unit.
    private void DescribeColumns()
    {
        (string Role, TableColumn? Column)[] taken =
        [
            ("time", table.Free.Contains(roles.Time) ? null : roles.Time),
            ("donor", roles.Donor),
            ("condition", roles.Condition),
            ("variable", roles.Variable),
            .. roles.Outputs.Select(output => (output.Output.Name, (TableColumn?)output.Columns[0])),
        ];
        string[] notable =
        [
            .. taken
                .Where(role => role.Column is not null && !IsObvious(role.Role, role.Column.Name))
                .Select(role => $"'{role.Column!.Label}' as {role.Role}"),
        ];
        if (notable.Length > 0)
        {
            table.Notes.Say($"Took {Phrases.Some(notable)}.");
        }

        static bool IsObvious(string role, string heading) =>
            heading.Equals(role, StringComparison.OrdinalIgnoreCase)
            || (role == "time" && heading.ToUpperInvariant() is "DAY" or "DAYS");
    }

    private void DescribeLeftOut(Entry[] missing)
    {
        TableNotes notes = table.Notes;
        if (missing.Length > 0)
        {
            IEnumerable<string> places = missing.Select(entry => $"{entry.Value.Line}:{entry.Value.Column}");
            notes.Say(
                $"Left out {Phrases.Count(missing.Length, "empty or NA cell")}, at line:column {Phrases.Some(places)}."
            );
        }

        string[] unused =
        [
            .. table
                .Free.Union(roles.Ignored)
                .Where(column => table.Cells(column).Any())
                .Select(column => column.Band.IsEmpty ? column.Name : column.Label),
        ];
        if (unused.Length > 0)
        {
            notes.Say($"Left out the columns that the study does not observe: {Phrases.Some(unused)}.");
        }

        if (table.Titles.Count > 0)
        {
            notes.Say($"Left out {Phrases.Count(table.Titles.Count, "title row")} above the headings.");
        }

        if (table.Grid.OtherSheets.Count > 0)
        {
            notes.Say($"Left out the other sheets: {Phrases.Some(table.Grid.OtherSheets)}.");
        }
    }
}
