using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>Turns the time cells of one table into the model's times.</summary>
internal sealed class TimeReader
{
    private const double EarliestYear = 1000;

    // Excel's number for a date in 1927.
    private const double EarliestSerialDate = 10_000;

    private readonly Table table;
    private readonly TimeChoices choices;
    private readonly NumberReader numbers;
    private readonly CalendarDates dates;
    private readonly TimeUnit? unitOfNumbers;
    private readonly Dictionary<(string, CellKind), double> known = [];
    private readonly OrderedDictionary<TimeUnit, Cell> unitsSeen = [];

    /// <summary><paramref name="heading"/> stands over the times, and may name their unit.</summary>
    public TimeReader(Table table, string heading, NumberReader numbers, IEnumerable<Cell> cells)
    {
        this.table = table;
        this.numbers = numbers;
        choices = table.Options.Time;
        dates = new(table.Grid, cells, choices.DayFirst);
        unitOfNumbers = choices.DataUnit ?? TimeHeading.UnitOf(heading);
        if (choices.OriginDate is null && cells.FirstOrDefault(CalendarDates.IsDate) is { Text: not null } date)
        {
            RequireOrigin(date, cells);
        }
    }

    /// <summary>Each unit that a time other than 0 was given in, with the first such cell.</summary>
    public IEnumerable<KeyValuePair<TimeUnit, Cell>> UnitsSeen => unitsSeen;

    public double Read(Cell cell)
    {
        if (known.TryGetValue((cell.Text, cell.Kind), out double time))
        {
            return time;
        }

        time = Convert(cell) + 0.0;
        if (time < 0)
        {
            throw table.Error(
                cell,
                $"the day '{cell.Text}' is before the model starts, at 0. "
                    + "Give the time at which it starts as origin under [time], or remove the row."
            );
        }

        return known[(cell.Text, cell.Kind)] = double.IsFinite(time)
            ? time
            : throw table.Error(cell, $"'{cell.Text}' is too large for a time. Correct it.");
    }

    /// <summary>For a length of time that is written as the table's bare numbers are.</summary>
    public double ToModelUnit(double span) => unitOfNumbers?.To(choices.Unit ?? unitOfNumbers, span) ?? span;

    /// <summary>
    /// Years, or Excel's numbers for dates, would have the model run for ages before the first datum.
    /// </summary>
    public void QuestionStart(Cell first, double earliest, double latest)
    {
        bool isLate = earliest >= EarliestYear && latest > earliest && earliest > 4 * (latest - earliest);
        if (!isLate || choices.Origin is not null || choices.OriginDate is not null)
        {
            return;
        }

        table.Warn(
            first,
            $"the first time is {first.Text}, long after the model starts, at 0. If these are years or dates, "
                + $"add origin = {first.Text} under [time]; if the model should run that long, add origin = 0."
        );
    }

    private void RequireOrigin(Cell date, IEnumerable<Cell> cells)
    {
        IEnumerable<Cell> unlabelled = cells
            .Where(cell => !choices.Labels.ContainsKey(cell.Text))
            .DistinctBy(cell => cell.Text);
        Cell[] needing = [.. unlabelled.Where(CalendarDates.IsDate)];
        if (needing.Length == 0)
        {
            return;
        }

        string shown = date.Kind == CellKind.Date ? $"{dates.Read(date):yyyy-MM-dd}" : date.Text;
        bool isPlain = needing.All(cell =>
            cell.Kind == CellKind.Date || CalendarDates.Unambiguous(cell.Text) is not null
        );
        string example = isPlain ? $"{needing.Min(dates.Read):yyyy-MM-dd}" : "YYYY-MM-DD";
        throw table.Error(
            date,
            $"'{shown}' is a date, but days are counted from the model's start. "
                + $"Give the date on which it starts, as in {Phrases.Key("time", "origin", example)}."
        );
    }

    private double Convert(Cell cell)
    {
        if (choices.Labels.TryGetValue(cell.Text, out double stated))
        {
            return stated;
        }

        if (CalendarDates.IsDate(cell))
        {
            return InModelUnit((dates.Read(cell) - choices.OriginDate!.Value).TotalDays, TimeUnit.Days, cell);
        }

        if (TimeLabel.IsBaseline(cell.Text))
        {
            table.Warn(
                cell,
                $"'{cell.Text}' was taken to be time 0. State its time, "
                    + $"as in {Settings.Setting.Key(cell.Text)} = 0 under [time.labels]."
            );
            return 0;
        }

        if (TimeLabel.Of(cell.Text) is { } label)
        {
            return FromOrigin(label.Number, label.Unit ?? unitOfNumbers, cell);
        }

        return NumberReader.LooksNumeric(cell.Text)
            ? FromOrigin(numbers.Read(cell), unitOfNumbers, cell)
            : throw table.Error(
                cell,
                $"'{cell.Text}' is not a number, a date or a time such as 'Day 7'. Correct it, or state its time, "
                    + $"as in {Settings.Setting.Key(cell.Text)} = 7 under [time.labels]."
            );
    }

    // The origin is in the unit of the bare numbers, or else in the model's.
    private double FromOrigin(double number, TimeUnit? unit, Cell cell)
    {
        double origin = choices.Origin ?? 0;
        if (choices.OriginDate is not null && number >= EarliestSerialDate && (unit ?? TimeUnit.Days) == TimeUnit.Days)
        {
            throw table.Error(
                cell,
                $"'{cell.Text}' is a plain number, but origin under [time] is a date. "
                    + "Write it as a date such as 2024-03-01, or make the origin a number."
            );
        }

        if (choices.Origin is null && unit == TimeUnit.Years && number >= EarliestYear)
        {
            throw table.Error(
                cell,
                $"'{cell.Text}' is a calendar year, but the model starts at time 0. "
                    + $"Give the year in which it starts, as in origin = {number} under [time]."
            );
        }

        if (unit == unitOfNumbers)
        {
            return InModelUnit(number - origin, unit, cell);
        }

        return InModelUnit(number, unit, cell) - InModelUnit(origin, unitOfNumbers, cell);
    }

    private double InModelUnit(double time, TimeUnit? unit, Cell cell)
    {
        if (unit is null || time == 0)
        {
            return time;
        }

        unitsSeen.TryAdd(unit, cell);
        return unit.To(choices.Unit ?? unit, time);
    }
}
