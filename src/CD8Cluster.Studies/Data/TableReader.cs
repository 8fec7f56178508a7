using CD8Cluster.Studies.Data.Columns;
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
        ITableLayout layout = TableLayouts.Choose(table, roles);
        Arrangement arrangement = layout.Read(table, roles);
        ILookup<bool, Entry> byMissing = arrangement.Entries.ToLookup(IsMissing);
        Entry[] entries = [.. byMissing[false]];
        DosingRecords.QuestionCensoring(table, entries);
        LeftInValues.Question(table, entries);
        RequireTimes(entries);

        Cell[] timeCells = [.. entries.Select(entry => entry.Time).DistinctBy(cell => (cell.Text, cell.Kind))];
        IEnumerable<Cell> numeric = entries
            .Select(entry => entry.Value)
            .Concat(timeCells.Where(cell => !CalendarDates.IsDate(cell)));
        var numbers = new NumberReader(table.Grid, numeric, table.Options.Columns.DecimalMark)
        {
            Remedy = $"State the decimal mark: add {Phrases.ColumnKey("decimal", ",")}, or decimal = \".\".",
        };
        var values = new ValueReader(table, numbers);
        var times = new TimeReader(table, arrangement.TimeHeading, numbers, timeCells);
        var grouping = new Grouping(table, roles, sections);
        values.Question(entries);
        Measurement[] measurements = [.. entries.Select(Measure)];

        QuestionTimes(entries, measurements, times, units);
        Replicates.Question(table, grouping, entries, measurements, roles.Replicate is not null);
        grouping.QuestionPooling(entries);
        DescribeColumns();
        DescribeLeftOut([.. byMissing[true]]);
        return new(table.Grid.File, layout.Description, measurements, table.Notes);

        Measurement Measure(Entry entry) =>
            new(
                entry.Output.Name,
                grouping.ConditionOf(entry),
                new(
                    times.Read(entry.Time),
                    values.Read(entry),
                    table.Options.Donor ?? entry.Donor,
                    table.Grid.Locate(entry.Value)
                )
            );
    }

    private bool IsMissing(Entry entry) =>
        NumberReader.IsMissing(entry.Value) || table.Options.Columns.Missing.Contains(entry.Value.Text);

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
        DosingRecords.Apply(
            table,
            values.Length > 0 ? values : [.. table.Free.Where(column => Headings.IsValue(column.Name))],
            roles.Ignored
        );
        return sections;
    }

    private void RequireTimes(Entry[] entries)
    {
        if (Array.Find(entries, entry => NumberReader.IsMissing(entry.Time)) is { Output: not null } untimed)
        {
            string column = table.Columns.First(column => column.Index == untimed.Time.Column - 1).Name;
            throw table.Error(
                untimed.Time,
                $"the value '{untimed.Value.Text}' has no day. Fill in the day on every row or, if it is the same as above, add {Phrases.ColumnKey("fill_down", column)}."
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
