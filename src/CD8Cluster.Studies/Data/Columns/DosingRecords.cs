using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>The columns of NONMEM and Monolix that mark a row as a dose, as missing or as censored.</summary>
internal static class DosingRecords
{
    /// <summary>Leaves out the rows that are no measurements. <paramref name="values"/> hold the measurements.</summary>
    public static void Apply(Table table, IReadOnlyList<TableColumn> values, IReadOnlyList<TableColumn> ignored)
    {
        TableColumn? events = Flag(table, "evid");
        TableColumn? missing = Flag(table, "mdv");
        TableColumn? amounts = table.Free.Concat(ignored).FirstOrDefault(column => Headings.Key(column.Name) is "amt");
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

        if (leftOut > 0 && dose is { } first && !ignored.Contains(amounts))
        {
            table.Warn(
                first,
                $"the doses under '{amounts!.Name}' are not given to the model, which must hold them itself. "
                    + $"If it does, add {Phrases.ColumnKey("ignore", amounts.Name)}."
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

    /// <summary>Refuses rows that are flagged as censored, and warns of values at a limit given beside them.</summary>
    public static void QuestionCensoring(Table table, IReadOnlyList<Entry> entries)
    {
        Dictionary<int, Cell[]> rows = [];
        TableColumn? flags = Flag(
            table,
            "cens",
            "censor",
            "censored",
            "censoring",
            "blq",
            "bql",
            "bloq",
            "belowlod",
            "belowloq"
        );
        TableColumn? limits = Flag(table, "lod", "loq", "lloq");
        if (flags is not null || limits is not null)
        {
            rows = table.Rows.ToDictionary(row => row[0].Line);
        }

        if (
            flags is not null
            && entries.FirstOrDefault(entry => IsSet(flags, rows[entry.Value.Line])) is { Output: not null } censored
        )
        {
            Cell flag = flags.At(rows[censored.Value.Line]);
            string clear = flags.UnsetText(table.Rows);
            throw table.Error(
                flag,
                $"{flags.Name} is {flag.Text}, so '{censored.Value.Text}' is a detection limit, not a measurement, and cd8 cannot fit censored values. "
                    + $"Add {Phrases.Key("rows", flags.Name, clear)} to leave such rows out, or {Phrases.ColumnKey("ignore", flags.Name)} to fit them as exact."
            );
        }

        if (limits is not null && entries.FirstOrDefault(IsAtLimit) is { Output: not null } low)
        {
            table.Warn(
                low.Value,
                $"'{low.Value.Text}' is not above the limit under '{limits.Name}', but is fitted as an exact value, as cd8 cannot fit censored values. "
                    + $"Write NA to leave it out, or add {Phrases.ColumnKey("ignore", limits.Name)}."
            );
        }

        bool IsAtLimit(Entry entry) =>
            NumberReader.Rough(entry.Value) <= NumberReader.Rough(limits.At(rows[entry.Value.Line]));
    }

    private static TableColumn? Flag(Table table, params string[] keys) =>
        table.Free.FirstOrDefault(column => keys.Contains(Headings.Key(column.Name)));

    private static bool IsSet(TableColumn? column, Cell[] row) => column?.IsSet(row) ?? false;
}
