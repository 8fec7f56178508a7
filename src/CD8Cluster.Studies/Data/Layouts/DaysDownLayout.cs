using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>A row for each time and a column for each donor or replicate, as in Prism.</summary>
internal sealed class DaysDownLayout : ITableLayout
{
    // Donors seldom differ by this factor throughout, and different quantities usually do.
    private const double SuspectRatio = 100;

    public string Name => "days down";

    public string Description => "wide, days down";

    public bool Fits(Table table, ColumnRoles roles) =>
        roles.Outputs.Count == 0
        && (roles.Time is null || roles.Donor is null || Headings.Key(roles.Donor.Name) == "replicate")
        && roles.RowLabel is { } label
        && table.HoldsTimes(label)
        && (
            roles.Time is not null
            || label.Heading.IsEmpty
            || table.Mostly(label, cell => TimeLabel.IsSpelledOut(cell, table.Options.Time))
        );

    public Arrangement Read(Table table, ColumnRoles roles)
    {
        TableColumn time = roles.Time is null ? ClaimUnheadedTime(table, roles) : TableLayouts.ClaimTime(table, roles);
        Func<Cell[], WantedOutput?> outputOf = TableLayouts.OutputOfRows(table, roles);
        WantedOutput named = TableLayouts.OnlyOutput(table) ?? table.Options.Outputs[0];
        TableColumn[] columns = DonorColumns(table, time);
        bool isStated = table.Options.Columns.Layout is not null;
        if (columns.Length == 0 || (!isStated && roles.Variable is null && named.Columns.Count > 0))
        {
            throw TableLayouts.NoOutput(table, roles);
        }

        if (!isStated)
        {
            RequireDonors(table, roles, named, columns);
        }

        (TableColumn Column, string Donor, string Group)[] sources = NameDonors(table, columns);
        if (!isStated && sources.All(source => source.Group.Length == 0))
        {
            QuestionDonors(table, named, columns);
        }

        if (sources.All(source => source.Group.Length == 0))
        {
            TableLayouts.QuestionUnheaded(table, columns);
        }

        table.ClaimAll(columns);
        table.Notes.Say(
            $"Took these columns as donors: {Phrases.Some(sources.Select(source => source.Donor).Distinct())}."
        );
        IEnumerable<Entry> entries = table
            .Rows.Where(row => outputOf(row) is not null)
            .SelectMany(row =>
                sources.Select(source => new Entry(
                    outputOf(row)!,
                    source.Donor,
                    time.At(row),
                    source.Column.At(row),
                    $"{ColumnRoles.Text(roles.Variable, row)} {source.Column.Label}".Trim()
                )
                {
                    Group = source.Group,
                })
            );
        return new(entries, time.Heading.Text);
    }

    private static TableColumn ClaimUnheadedTime(Table table, ColumnRoles roles)
    {
        TableColumn label = table.Claim(roles.RowLabel) ?? throw TableLayouts.NoTime(table);
        bool areBare = !table.Mostly(label, cell => TimeLabel.IsSpelledOut(cell, table.Options.Time));
        if (table.Options.Columns.Layout is not null || !areBare)
        {
            return label;
        }

        if (table.Free.Any(column => NumberReader.LooksNumeric(column.Heading.Text)))
        {
            throw table.Error(
                label.Heading,
                $"the days could run down or across this table. Add {Phrases.ColumnKey("layout", "days down")}, "
                    + "or \"days across\"."
            );
        }

        if (DonorHeadings.CountsRows(table, label))
        {
            table.Warn(
                label.Heading,
                "the first column has no heading and was taken as the time, but may only number the rows. "
                    + $"Name the time, as in {Phrases.ColumnKey("time", label.Name)}."
            );
        }

        return label;
    }

    private static TableColumn[] DonorColumns(Table table, TableColumn time)
    {
        // A column with nothing in it is a donor who was never measured.
        TableColumn[] columns =
        [
            .. table.Free.Where(column =>
                !column.Heading.IsEmpty
                && !(column.IsContinued && column.Heading.Text == time.Heading.Text)
                && (table.HoldsNumbers(column) || !table.Cells(column).Any())
                && !DonorHeadings.IsIndex(table, column)
                && !IsAnotherTime(column)
                && !Headings.IsReplicate(column.Name)
                && !IsGroupingCode(table, column)
            ),
        ];

        // Means beside two or more donors are a convenience. On their own, they are all that there is to fit.
        TableColumn[] donors = Array.FindAll(columns, column =>
            !Headings.IsSummary(column.Name) && !Headings.IsShortSummary(column.Name)
        );
        bool hasMean = columns.Any(column => Headings.IsSummary(column.Name));
        return hasMean && donors.Length >= 2 ? donors : columns;

        static bool IsAnotherTime(TableColumn column) =>
            TimeHeading.Claim(column.Name) is TimeClaim.Date or >= TimeClaim.Descriptive;
    }

    // A column headed Drug or Vaccine may hold that group's measurements, or a code for each row's group.
    private static bool IsGroupingCode(Table table, TableColumn column) =>
        Headings.IsGrouping(column.Name)
        && !column.IsContinued
        && table.Options.ConditionNamed(column.Name) is null
        && table.Cells(column).All(cell => double.IsInteger(NumberReader.Rough(cell)))
        && Headings.Key(column.Name) is not ("drug" or "vaccine" or "virus" or "treated" or "antigen" or "infection");

    private static void RequireDonors(Table table, ColumnRoles roles, WantedOutput output, TableColumn[] columns)
    {
        string[] names = [.. columns.Select(column => column.Heading.Text).Distinct()];
        bool namesOutput =
            output.Name.Length > 1 && names.Any(name => name.Contains(output.Name, StringComparison.OrdinalIgnoreCase));
        if (Array.Find(columns, column => DonorHeadings.IsStatistic(column.Name)) is { } summary && columns.Length > 1)
        {
            throw DonorHeadings.NoDonor(table, output, summary, columns);
        }

        bool isLone = columns.Length < 2 && DonorHeadings.ConditionIn(table.Options, names[0]) is null;
        bool hasVariables = table.Free.Any(column =>
            Headings.IsVariable(column.Name) && table.Texts(column).Skip(1).Any() && !table.HoldsNumbers(column)
        );
        if (isLone || namesOutput || hasVariables)
        {
            throw TableLayouts.NoOutput(table, roles);
        }

        if (DonorHeadings.AreDifferentQuantities(names))
        {
            throw table.Error(
                columns[0].Heading,
                $"no column is headed '{output.Name}', and these look like different measurements, not donors: "
                    + $"{Phrases.Some(names)}. {Choice(output, columns)}"
            );
        }
    }

    private static void QuestionDonors(Table table, WantedOutput output, TableColumn[] columns)
    {
        string[] names = [.. columns.Select(column => column.Heading.Text).Distinct()];
        double[] sizes = [.. columns.Select(column => TypicalSize(table, column)).Where(size => size > 0)];
        bool differInSize = sizes.Length > 1 && sizes.Max() > SuspectRatio * sizes.Min();
        if (differInSize || (names.Length > 1 && !DonorHeadings.AreIdentifiers(names, table.Options)))
        {
            string sizeNote = differInSize ? ", though they differ by orders of magnitude" : "";
            table.Warn(
                columns[0].Heading,
                $"no column is headed '{output.Name}', so these were taken as its donors{sizeNote}: "
                    + $"{Phrases.Some(names)}. {Choice(output, columns)}"
            );
        }
    }

    private static string Choice(WantedOutput output, TableColumn[] columns) =>
        $"If one of them is {output.Name}, name it, as in "
        + $"{Phrases.ObserveKey(output.Name, "column", columns[0].Name)}. "
        + $"If they are donors, add {Phrases.ColumnKey("layout", "days down")}. If they are treatments, "
        + "give each a table under [conditions].";

    private static double TypicalSize(Table table, TableColumn column)
    {
        double[] sizes =
        [
            .. table.Cells(column).Select(cell => Math.Abs(NumberReader.Rough(cell))).Where(size => size > 0).Order(),
        ];
        return sizes.Length == 0 ? 0 : sizes[sizes.Length / 2];
    }

    // A heading that spans several columns is a donor with replicates if it reads like one, and otherwise a group.
    private static (TableColumn Column, string Donor, string Group)[] NameDonors(Table table, TableColumn[] columns)
    {
        ILookup<string, TableColumn> spans = columns.ToLookup(column => column.Label);
        bool spansAreDonors =
            table.Options.Columns.Layout is not null
            || DonorHeadings.AreIdentifiers(
                [.. columns.Select(column => column.Heading.Text).Distinct()],
                table.Options
            );
        bool hasGroups = !spansAreDonors && spans.Any(span => span.Count() > 1);
        return [.. spans.SelectMany(span => span.Select((column, index) => Describe(column, index + 1)))];

        (TableColumn, string, string) Describe(TableColumn column, int number)
        {
            string heading = column.Heading.Text;
            string? condition = DonorHeadings.ConditionIn(table.Options, column.Band.Text)
                ?? DonorHeadings.ConditionIn(table.Options, heading);
            string group = column.Band.IsEmpty && hasGroups ? heading : column.Band.Text;
            return (column, hasGroups ? $"{heading} {number}" : heading, condition ?? group);
        }
    }
}
