using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>A row for each donor and a column for each time, or several that are its replicates or outputs.</summary>
internal sealed class DaysAcrossLayout : ITableLayout
{
    public string Name => "days across";

    public string Description => "wide, days across";

    /// <summary>Whether the outputs' columns stand under or over times.</summary>
    public static bool SpansTimes(Table table, ColumnRoles roles) =>
        (roles.Time is null || !table.HoldsTimes(roles.Time))
        && roles.Outputs.SelectMany(output => output.Columns).Any(column => TimedColumn.Of(table, column) is not null);

    // A corner cell may name the column below it or the row beside it, so the cells themselves speak first.
    public bool Fits(Table table, ColumnRoles roles)
    {
        if (roles.Outputs.Count > 0 || roles.IsTimeStated)
        {
            return SpansTimes(table, roles);
        }

        TimedColumn[] across = Timed(table, table.Free);
        if (across.Length == 0 || roles.RowLabel is not { } label)
        {
            return false;
        }

        if (roles.Time is not null && table.HoldsTimes(roles.Time))
        {
            // Beside a column of donors, a column of dates or years describes the donor.
            return roles.Donor is not null
                && TimeHeading.Claim(roles.Time.Name) < TimeClaim.Plain
                && roles.Variable is null;
        }

        if (!table.HoldsTimes(label))
        {
            return true;
        }

        bool isSpelledAcross = across.Any(column =>
            !column.IsBare && column.Rest is "" or "%" && !IsLetterW(column.Time)
        );
        bool isSpelledDown = table.Mostly(label, cell => TimeLabel.IsSpelledOut(cell, table.Options.Time));
        bool isTimeAcross = across.Any(column =>
            TimeLabel.Of(column.Column.Heading.Text) is null || !IsLetterW(column.Time)
        );
        return roles.Donor is not null ? isTimeAcross || !isSpelledDown : isSpelledAcross && !isSpelledDown;

        // W1 is as likely a wild-type mouse as a week.
        static bool IsLetterW(Cell time) => time.Text is ['W' or 'w', >= '0' and <= '9', ..];
    }

    public Arrangement Read(Table table, ColumnRoles roles)
    {
        IEnumerable<TableColumn> candidates = roles
            .Outputs.SelectMany(output => output.Columns)
            .Union(table.Free)
            .OrderBy(column => column.Index);
        TimedColumn[] timed = CopiedHeadings.Resolve(table, Timed(table, candidates));
        if (timed.Length == 0)
        {
            throw TableLayouts.NoTime(table);
        }

        TableColumn? donors = roles.Donor ?? table.Claim(FindDonors(table, timed[0].Column));
        (TimedColumn Timed, WantedOutput? Output, string Group)[] chosen = Choose(table, timed);
        Func<Cell[], WantedOutput?> outputOf = chosen[0].Output is null
            ? TableLayouts.OutputOfRows(table, roles)
            : _ => null;
        table.ClaimAll(chosen.Select(source => source.Timed.Column));
        QuestionLeftOut(table, [.. chosen.Select(source => source.Timed)], timed);
        TableLayouts.QuestionUnheaded(table, [.. chosen.Select(source => source.Timed.Column)]);
        if (donors is not null && table.Options.Columns is { Layout: null, Donor: null })
        {
            QuestionDonors(table, donors, roles.Donor is not null);
        }

        IEnumerable<Entry> entries =
            from row in table.Rows
            from source in chosen
            let column = source.Timed.Column
            let output = source.Output ?? outputOf(row)
            where output is not null
            select new Entry(
                output,
                ColumnRoles.Text(donors, row),
                source.Timed.Time,
                column.At(row),
                Label(roles, row, column)
            )
            {
                Group = source.Group,
            };
        string[] around =
        [
            chosen[0].Timed.Column.Band.Text,
            donors?.Heading.Text ?? "",
            .. table.Titles.TakeLast(1).SelectMany(row => row).Select(cell => cell.Text),
        ];
        return new(entries, Array.Find(around, text => TimeHeading.Claim(text) >= TimeClaim.Descriptive) ?? "");
    }

    private static string Label(ColumnRoles roles, Cell[] row, TableColumn column) =>
        roles.Variable is null ? column.Label : $"{roles.Variable.At(row).Text} {column.Label}";

    private static TimedColumn[] Timed(Table table, IEnumerable<TableColumn> columns) =>
        [
            .. columns
                .Where(column => !column.IsContinued || table.HoldsNumbers(column))
                .Select(column => TimedColumn.Of(table, column))
                .OfType<TimedColumn>(),
        ];

    private static TableColumn? FindDonors(Table table, TableColumn firstTime)
    {
        TableColumn[] before =
        [
            .. table.Free.Where(column => column.Index < firstTime.Index && !Headings.IsGrouping(column.Name)),
        ];
        return Array.Find(before, column => !DonorHeadings.IsIndex(table, column)) ?? before.FirstOrDefault();
    }

    // Beside its time, a heading may name an output, a condition, a unit, or something that is not observed.
    private static (TimedColumn Timed, WantedOutput? Output, string Group)[] Choose(Table table, TimedColumn[] timed)
    {
        // Bands that share no time are phases of one course, such as acute and memory.
        bool bandsAreGroups = timed
            .GroupBy(column => column.Time.Text)
            .Any(same => same.DistinctBy(column => column.Column.Band.Text).Count() > 1);
        (TimedColumn Timed, WantedOutput? Output, string Group)[] all =
        [
            .. timed.Select(column => Describe(table, column, bandsAreGroups)),
        ];
        if (all.Any(source => source.Output is not null))
        {
            return Array.FindAll(all, source => source.Output is not null);
        }

        string[] kinds = [.. all.Select(source => Kind(table, source.Timed)).Distinct()];
        WantedOutput output = table.Options.Outputs[0];
        bool isStated =
            output.Columns.Count > 0 && !table.Columns.Any(column => table.Texts(column).Any(output.Columns.Contains));
        if (!isStated && kinds.Contains(""))
        {
            return Array.FindAll(all, source => Kind(table, source.Timed) == "");
        }

        if (!isStated && kinds is [var only] && !DonorHeadings.IsStatistic(only))
        {
            return all;
        }

        throw isStated
            ? OutputColumns.Lacking(table, output)
            : table.Error(
                timed[0].Column.Heading,
                $"the headings of the times name {Phrases.Some(kinds)}, but not {output.Name}. Say which to fit, "
                    + $"as in {Phrases.ObserveKey(output.Name, "column", kinds[0])}, "
                    + "or, if these are only remarks, give each heading its time under [time.labels]."
            );
    }

    private static string Kind(Table table, TimedColumn column) =>
        column.Rest == "%" || table.Options.ConditionNamed(column.Rest) is not null ? "" : column.Rest;

    private static (TimedColumn, WantedOutput?, string) Describe(Table table, TimedColumn column, bool bandsAreGroups)
    {
        string band = column.Column.Band.Text;
        bool isBandTime = column.Time.Line == column.Column.Band.Line && band.Length > 0;
        WantedOutput? ofBand = isBandTime ? null : table.Outputs.Find(band);
        bool isBandGroup = bandsAreGroups && !isBandTime && ofBand is null;
        string group = table.Options.ConditionNamed(column.Rest)
            ?? table.Options.ConditionNamed(band)
            ?? (isBandGroup ? band : "");

        // The brackets of a unit are trimmed from the end of the rest.
        return (column, table.Outputs.Find(column.Rest) ?? table.Outputs.Find($"{column.Rest})") ?? ofBand, group);
    }

    private static void QuestionLeftOut(Table table, TimedColumn[] chosen, TimedColumn[] timed)
    {
        HashSet<string> covered = [.. chosen.Select(column => column.Time.Text)];
        HashSet<TableColumn> otherKinds =
        [
            .. timed.Where(column => covered.Contains(column.Time.Text)).Select(column => column.Column),
        ];
        TableColumn[] doubtful =
        [
            .. table.Free.Where(column =>
                !otherKinds.Contains(column) && SeemsTimed(column) && table.HoldsNumbers(column)
            ),
        ];
        if (doubtful is [var first, ..])
        {
            table.Warn(
                first.Heading,
                "these columns may be times, but were left out: "
                    + $"{Phrases.Some(doubtful.Select(column => column.Name))}. "
                    + $"Give each its time, as in {Settings.Setting.Key(first.Name)} = 7 under [time.labels], "
                    + $"or add {Phrases.ColumnKey("ignore", first.Name)}."
            );
        }

        bool SeemsTimed(TableColumn column) =>
            TimeLabel.SuggestsTime(column.Label)
            || (
                column.Index > chosen[0].Column.Index
                && column.Index < chosen[^1].Column.Index
                && !DonorHeadings.IsStatistic(column.Name)
            );
    }

    private static void QuestionDonors(Table table, TableColumn donors, bool isHeaded)
    {
        string[] names = [.. table.Texts(donors)];
        if (
            !table.IsChosenBy(donors)
            && table.Cells(donors).FirstOrDefault(cell => DonorHeadings.IsStatistic(cell.Text))
                is { Text: not null } summary
        )
        {
            throw table.Error(
                summary,
                $"'{summary.Text}' looks like a summary, but would be read as a donor. List the rows to fit, "
                    + $"as in {Phrases.Key("rows", donors.Name, names[0])}, "
                    + $"or, if it is a donor, add {Phrases.ColumnKey("donor", donors.Name)}."
            );
        }

        bool areConditions = names.All(name => table.Options.ConditionNamed(name) is not null);
        if (!isHeaded && !areConditions && names.Length > 1 && !DonorHeadings.AreIdentifiers(names, table.Options))
        {
            table.Warn(
                donors.Heading,
                $"no column is headed 'donor', so these rows were taken as donors: {Phrases.Some(names)}. "
                    + $"If they are, add {Phrases.ColumnKey("donor", donors.Name)}. "
                    + "If one of them is the output, name it, as in "
                    + $"{Phrases.ObserveKey(table.Options.Outputs[0].Name, "column", names[0])}."
            );
        }
    }
}
