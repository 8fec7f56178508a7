using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>The columns of NONMEM and Monolix that mark a row as a dose or as missing.</summary>
internal static class DosingRecords
{
    /// <summary>
    /// Leaves out the rows that are no measurements. <paramref name="values"/> hold the measurements.
    /// </summary>
    public static void Apply(Table table, IReadOnlyList<TableColumn> values, IReadOnlyList<TableColumn> ignored)
    {
        TableColumn? events = Flag(table, "evid");
        TableColumn? missing = Flag(table, "mdv");
        TableColumn? amounts = table
            .Columns.Except(values)
            .FirstOrDefault(column => Headings.Key(column.Name) is "amt");
        Cell? dose = table
            .Rows.Where(row => IsSet(amounts, row))
            .Select(row => (Cell?)amounts!.At(row))
            .FirstOrDefault();
        int leftOut = table.LeaveOut(row => IsSet(events, row), $"whose {events?.Name} is not 0");
        leftOut += table.LeaveOut(row => IsSet(missing, row), $"whose {missing?.Name} is not 0");

        // With no such flags, a row that gives an amount is a dose, unless every row gives one.
        if (events is null && missing is null && !table.Rows.TrueForAll(row => IsSet(amounts, row)))
        {
            leftOut += table.LeaveOut(
                row => IsSet(amounts, row) && values.Count > 0 && !values.Any(column => IsSet(column, row)),
                $"with a dose under {amounts?.Name} and no measurement"
            );
        }

        if (
            leftOut > 0
            && dose is { } first
            && !ignored.Contains(amounts)
            && !table.Options.ReadsDoses
            && !table.IsClaimed(amounts!)
        )
        {
            table.Warn(
                first,
                $"the doses under '{amounts!.Name}' are not given to the model. To give them, name the species, "
                    + "as in into = \"gut\" under [doses]. "
                    + $"If the model holds them itself, add {Phrases.ColumnKey("ignore", amounts.Name)}."
            );
        }

        if (
            table.Free.FirstOrDefault(column => column.Name == "C" && table.Texts(column).SequenceEqual(["C"])) is
            { } comments
        )
        {
            table.LeaveOut(row => comments.At(row).Text == "C", "marked C, as comments");
        }

        table.ClaimAll(new[] { events, missing, leftOut > 0 ? amounts : null }.OfType<TableColumn>());
    }

    private static TableColumn? Flag(Table table, params string[] keys) =>
        table.Free.FirstOrDefault(column => keys.Contains(Headings.Key(column.Name)));

    private static bool IsSet(TableColumn? column, Cell[] row) => column?.IsSet(row) ?? false;
}
