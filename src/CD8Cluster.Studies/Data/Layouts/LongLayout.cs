using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>A row for each donor and time, and a column for each output, or several that are its replicates.</summary>
internal sealed class LongLayout : ITableLayout
{
    public string Name => "long";

    public string Description => "long";

    public bool Fits(Table table, ColumnRoles roles) =>
        roles.Time is not null && roles.Outputs.Count > 0 && !DaysAcrossLayout.SpansTimes(table, roles);

    public Arrangement Read(Table table, ColumnRoles roles)
    {
        TableColumn time = TableLayouts.ClaimTime(table, roles);
        return new(Entries(table, roles, time.At), time.Heading.Text);
    }

    /// <summary>The cells of every output's columns, each at the time of its row.</summary>
    public static IEnumerable<Entry> Entries(Table table, ColumnRoles roles, Func<Cell[], Cell> timeOf)
    {
        if (roles.Outputs.Count < (table.Options.IsOneOfSeveral ? 1 : table.Options.Outputs.Count))
        {
            throw TableLayouts.NoOutput(table, roles);
        }

        foreach ((WantedOutput output, TableColumn[] columns) in roles.Outputs)
        {
            QuestionReplicates(table, roles, output, columns);
            QuestionNeighbours(table, output, columns);
        }

        var sources = roles
            .Outputs.SelectMany(found =>
                found.Columns.Select(column => Source(table, found.Output, column, found.Columns))
            )
            .ToArray();
        return table.Rows.SelectMany(row =>
            sources.Select(source => new Entry(
                source.Output,
                roles.Donor?.At(row).Text ?? source.Donor,
                timeOf(row),
                source.Column.At(row),
                source.Label
            )
            {
                Group = source.Group,
            })
        );
    }

    // Under a heading that names the output stand donors. Over one stand groups.
    private static (WantedOutput Output, TableColumn Column, string Donor, string Group, string Label) Source(
        Table table,
        WantedOutput output,
        TableColumn column,
        TableColumn[] all
    )
    {
        bool isUnderOutput = table.Outputs.Find(column.Band.Text) == output;
        bool isListed = output.Columns.Count > 1 && all.Length > 1;
        string own = isUnderOutput || isListed ? column.Heading.Text : "";
        string group = isUnderOutput ? "" : column.Band.Text;
        string? condition = DonorHeadings.ConditionIn(table.Options, own);
        return (output, column, own, condition ?? group, isUnderOutput ? column.Label : column.Heading.Text);
    }

    private static void QuestionReplicates(Table table, ColumnRoles roles, WantedOutput output, TableColumn[] columns)
    {
        if (columns.Length == 1 || output.Columns.Count > 1)
        {
            return;
        }

        if (
            Array.Find(columns, column => Headings.IsSummary(column.Name) || Headings.IsShortSummary(column.Name))
                is { } summary
            && table.Outputs.Find(summary.Name) is null
        )
        {
            throw DonorHeadings.NoDonor(table, output, summary, columns);
        }

        // Without donors, this is how Prism lays out replicates.
        bool isPlain = roles.Donor is null || columns.Skip(1).All(column => column.IsMerged || !column.IsContinued);
        TableColumn last = columns[^1];
        string choice =
            $"Add {Phrases.ObserveColumns(output.Name, columns.Select(column => column.Name))} if they are, "
            + $"or {Phrases.ColumnKey("ignore", last.Place)} if not.";
        if (
            last is { IsContinued: true, IsMerged: false }
            && columns.Length == 2
            && table.Grid.Delimiter == ","
            && columns.SelectMany(table.Cells).All(IsWhole)
        )
        {
            throw table.Error(
                table.Cells(last).First(),
                $"'{table.Cells(last).First().Text}' has no heading. "
                    + $"A decimal comma in a comma-separated file does this, and so do replicates. {choice}"
            );
        }

        bool isRepeated = columns
            .Where(column => !column.IsContinued)
            .CountBy(column => column.Label)
            .Any(same => same.Value > 1);
        if (!isPlain || (isRepeated && roles.Donor is not null))
        {
            table.Warn(
                last.Heading,
                $"{Phrases.Some(columns.Select(column => column.Place))} were taken as replicates of "
                    + $"{output.Name}. {choice}"
            );
        }

        static bool IsWhole(Cell cell) => cell.Text.All(char.IsAsciiDigit);
    }

    private static void QuestionNeighbours(Table table, WantedOutput output, TableColumn[] columns)
    {
        IEnumerable<TableColumn> unheaded = table.Free.Where(column =>
            column.IsContinued && column.Heading.Text == columns[0].Heading.Text
        );
        TableColumn[] others = [.. unheaded.Union(OutputColumns.Numbered(table, output)).Where(table.HoldsNumbers)];
        if (others.Length > 0 && output.Columns.Count == 0)
        {
            table.Warn(
                others[0].Heading,
                $"{Phrases.Some(others.Select(column => column.Name))} may hold replicates of {output.Name}, "
                    + "but was left out. "
                    + $"Add {Phrases.ObserveColumns(output.Name, columns.Concat(others).Select(column => column.Name))} if so, "
                    + $"or {Phrases.ColumnKey("ignore", others[0].Name)} if not."
            );
        }
    }
}
