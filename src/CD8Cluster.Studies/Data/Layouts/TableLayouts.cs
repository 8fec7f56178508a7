using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Times;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>Every layout, and the steps that they share.</summary>
internal static class TableLayouts
{
    /// <summary>The first that fits a table reads it.</summary>
    public static readonly IReadOnlyList<ITableLayout> All =
    [
        new TimelessLayout(),
        new LongLayout(),
        new DaysAcrossLayout(),
        new TidyLayout(),
        new DaysDownLayout(),
    ];

    public static ITableLayout Choose(Table table, ColumnRoles roles) =>
        table.Options.Columns.Layout
        ?? All.FirstOrDefault(layout => layout.Fits(table, roles))
        ?? throw (roles.Time is null ? NoTime(table) : NoOutput(table, roles));

    /// <summary>Claims the column of times, which the table must have.</summary>
    public static TableColumn ClaimTime(Table table, ColumnRoles roles)
    {
        TableColumn time = table.Claim(roles.Time) ?? throw NoTime(table);
        if (!roles.IsTimeStated)
        {
            TimeColumn.Question(table, time);
        }

        return time;
    }

    /// <summary>The output of each row of a wide table, or null for a row of something else.</summary>
    public static Func<Tables.Cell[], WantedOutput?> OutputOfRows(Table table, ColumnRoles roles)
    {
        if (roles.Variable is { } variable)
        {
            VariableColumn.Check(table, variable);
            return row => table.Outputs.Find(variable.At(row).Text);
        }

        WantedOutput only = OnlyOutput(table) ?? throw NoOutput(table, roles);
        return _ => only;
    }

    /// <summary>The output that a table holds where nothing in it says; null if that cannot be known.</summary>
    public static WantedOutput? OnlyOutput(Table table) =>
        table.Options.Outputs is [var only] ? only : table.Outputs.Find(table.Options.OwnName ?? "");

    /// <summary>
    /// Replicates under blank headings come in equal numbers. One on its own may be somebody's working.
    /// </summary>
    public static void QuestionUnheaded(Table table, IReadOnlyList<TableColumn> columns)
    {
        bool areEven = columns.CountBy(column => column.Label).DistinctBy(same => same.Value).Count() == 1;
        if (
            !areEven
            && columns.FirstOrDefault(column => column is { IsContinued: true, IsMerged: false }) is { } unheaded
        )
        {
            table.Warn(
                unheaded.Heading,
                $"{unheaded.Place} has no heading, and was taken as a replicate of '{unheaded.Heading.Text}'. "
                    + $"Repeat the heading over it if so, or add {Phrases.ColumnKey("ignore", unheaded.Place)} if not."
            );
        }
    }

    public static BadInputException NoOutput(Table table, ColumnRoles roles)
    {
        table.Claim(roles.Time);
        WantedOutput lacking = table.Options.Outputs.First(output =>
            !roles.Outputs.Exists(found => found.Output == output)
        );
        if (
            table.Free.FirstOrDefault(column => Headings.IsVariable(column.Name) && !table.HoldsNumbers(column))
                is { } variable
            && roles.Outputs.Count == 0
        )
        {
            return VariableColumn.Lacking(table, variable, lacking);
        }

        return table.Options.IsOneOfSeveral && table.Options.Outputs.Count > 1
            ? table.Error(
                table.Corner,
                $"no column is headed with an observed output; found: {table.Found}. "
                    + $"Say which output this table holds, as in {Phrases.Key("[data]", "output", lacking.Name)}."
            )
            : OutputColumns.Lacking(table, lacking);
    }

    public static BadInputException NoTime(Table table)
    {
        TableColumn? likely = table.Free.FirstOrDefault(column => !column.Heading.IsEmpty && table.HoldsTimes(column));
        return table.Error(
            table.Corner,
            $"no column is headed 'day' or 'time', and no heading reads like 'Day 14'; found: {table.Found}. "
                + $"Name the column of times, as in {Phrases.ColumnKey("time", likely?.Name ?? "its heading")}. "
                + "If the headings are visits, give each its time under [time.labels]. "
                + $"If there are no times, add {Phrases.ColumnKey("layout", "no time")}."
        );
    }
}
