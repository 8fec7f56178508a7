using CD8Cluster.Inference;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Donors;

/// <summary>The doses of one table, in NONMEM's columns: AMT, EVID, RATE, CMT, ADDL and II.</summary>
internal sealed class DoseRows
{
    public const int MaxDoses = 400;

    // A dose that follows a measurement at the same time comes this much later, as a share of the time.
    private const double Moment = 1e-12;

    private readonly Table table;
    private readonly ColumnRoles roles;
    private readonly Dictionary<string, TableColumn> columns = [];
    private readonly ILookup<string, Cell[]> rowsOfDonor;

    /// <summary>Make it while the table still has its dosing rows.</summary>
    public DoseRows(Table table, ColumnRoles roles)
    {
        this.table = table;
        this.roles = roles;
        foreach (TableColumn column in table.Options.ReadsDoses ? table.Columns.Except(roles.Ignored) : [])
        {
            if (
                Headings.Key(column.Name)
                is var key
                    and ("amt" or "evid" or "rate" or "cmt" or "addl" or "ii" or "ss" or "dur" or "tinf")
            )
            {
                columns.TryAdd(key, column);
            }
        }

        Cell[][] rows = columns.ContainsKey("amt") && roles.Time is not null ? [.. table.Rows.Where(IsDose)] : [];
        RequireSomeWithout(rows);
        rowsOfDonor = rows.ToLookup(row => ColumnRoles.Text(roles.Donor, row));
        table.ClaimAll(columns.Where(column => column.Key is not ("evid" or "cmt")).Select(column => column.Value));
        if (rows.Length > 0)
        {
            table.Notes.Say($"Took {Phrases.Count(rows.Length, "row")} as doses, from '{columns["amt"].Name}'.");
        }
    }

    public IEnumerable<Cell> Cells => rowsOfDonor.SelectMany(rows => rows).Select(row => columns["amt"].At(row));

    /// <summary>Those of one donor under one condition, whose measurements are <paramref name="points"/>.</summary>
    public Dose[] For(
        string donor,
        string condition,
        IReadOnlyList<Observation> points,
        TimeReader times,
        NumberReader numbers
    )
    {
        var doses = new List<Dose>();
        foreach (Cell[] row in rowsOfDonor[roles.Donor is null ? "" : donor].Where(row => IsUnder(condition, row)))
        {
            double start = times.Read(roles.Time!.At(row));
            double amount = Number("amt", row, numbers);
            double duration = Number("dur", row, numbers) + Number("tinf", row, numbers);
            double rate =
                duration > 0
                    ? amount / times.ToModelUnit(duration)
                    : Number("rate", row, numbers) / times.ToModelUnit(1);
            double repeats = Repeats(row, numbers, doses.Count);
            for (int repeat = 0; repeat <= repeats; repeat++)
            {
                double time = start + (repeat * times.ToModelUnit(Number("ii", row, numbers)));
                bool followsMeasurement =
                    repeat > 0 || points.Any(point => point.Time == time && point.At.Line <= row[0].Line);
                time += followsMeasurement ? Moment * Math.Max(time, points.Max(point => point.Time)) : 0;
                doses.Add(
                    new(
                        time,
                        amount,
                        rate,
                        ColumnRoles.Text(columns.GetValueOrDefault("cmt"), row),
                        table.Grid.Locate(columns["amt"].At(row))
                    )
                );
            }
        }

        return [.. doses];
    }

    private bool IsUnder(string condition, Cell[] row) =>
        ColumnRoles.Text(roles.Condition, row) is var text
        && (text.Length == 0 || (table.Options.ConditionNamed(text) ?? text) == condition);

    private bool IsDose(Cell[] row)
    {
        Cell? kind = columns.GetValueOrDefault("evid")?.At(row);
        if (kind is { } reset && NumberReader.Rough(reset) is 3 or 4)
        {
            throw table.Error(
                reset,
                $"EVID is {reset.Text}, which resets the model, and cd8 cannot do that. "
                    + "Give each period a condition, and count its time from 0."
            );
        }

        if (columns.GetValueOrDefault("ss") is { } steady && steady.IsSet(row))
        {
            throw table.Error(
                steady.At(row),
                "doses at a steady state are not supported. Give the earlier doses, with ADDL and II."
            );
        }

        return columns["amt"].IsSet(row) && (kind is not { } stated || NumberReader.Rough(stated) is not (0 or 2));
    }

    private void RequireSomeWithout(Cell[][] doses)
    {
        if (doses.Length > 1 && doses.Length == table.Rows.Count)
        {
            throw table.Error(
                columns["amt"].Heading,
                $"every row has a value under '{columns["amt"].Name}', so it cannot say when doses are given. "
                    + "Add an EVID column or, for one dose at time 0, set the starting value from it under [per_donor]."
            );
        }
    }

    private double Number(string key, Cell[] row, NumberReader numbers)
    {
        if (columns.GetValueOrDefault(key) is not { } column || !column.IsSet(row))
        {
            return 0;
        }

        return numbers.Read(column.At(row)) is >= 0 and var value
            ? value
            : throw table.Error(
                column.At(row),
                $"{column.Name} is {column.At(row).Text}, but must not be negative. Give the value itself."
            );
    }

    private double Repeats(Cell[] row, NumberReader numbers, int earlier)
    {
        double repeats = Number("addl", row, numbers);
        if (!double.IsInteger(repeats) || (repeats > 0 && Number("ii", row, numbers) == 0))
        {
            throw table.Error(
                columns["addl"].At(row),
                $"ADDL is {repeats}, but must be a whole number, with the time between doses under II."
            );
        }

        return earlier + repeats < MaxDoses
            ? repeats
            : throw table.Error(
                columns["amt"].At(row),
                $"this donor has more than {MaxDoses} doses, which is the limit. Write them in the model, with `every`."
            );
    }
}
