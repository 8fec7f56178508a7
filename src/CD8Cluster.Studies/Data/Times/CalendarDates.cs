using System.Globalization;
using System.Text.RegularExpressions;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>Reads the dates of one table, whose order of day and month is decided by all of them together.</summary>
internal sealed partial class CalendarDates(Grid grid, IEnumerable<Cell> cells, bool? statedDayFirst)
{
    private static readonly string[] Clocks = ["", " H:mm", " H:mm:ss.FFFFFFF", " h:mm tt", " h:mm:ss tt"];
    private static readonly string[] DayFirstForms = WithClocks("d M yyyy", "d M yy");
    private static readonly string[] MonthFirstForms = WithClocks("M d yyyy", "M d yy");
    private static readonly string[] PlainForms = WithClocks(
        "yyyy M d",
        "d MMM yyyy",
        "d MMM yy",
        "d MMMM yyyy",
        "MMM d yyyy",
        "MMMM d yyyy",
        "ddMMMyyyy",
        "yyyy MMM d"
    );

    private readonly Lazy<bool?> dayFirst = new(() => statedDayFirst ?? OrderShownBy(cells));

    public static bool IsDate(Cell cell) =>
        cell.Kind == CellKind.Date
        || (
            DateShape().IsMatch(cell.Text)
            && (Unambiguous(cell.Text) ?? Parse(cell.Text, DayFirstForms) ?? Parse(cell.Text, MonthFirstForms))
                is not null
        );

    /// <summary>A date that has its year first or its month in letters; null for anything else.</summary>
    public static DateTime? Unambiguous(string text) => Parse(text, PlainForms);

    public DateTime Read(Cell cell)
    {
        if (cell.Kind == CellKind.Date)
        {
            return ReadFromWorkbook(cell);
        }

        if (Unambiguous(cell.Text) is { } plain)
        {
            return plain;
        }

        DateTime? withDayFirst = Parse(cell.Text, DayFirstForms);
        DateTime? withMonthFirst = Parse(cell.Text, MonthFirstForms);
        if (dayFirst.Value is null && withDayFirst != withMonthFirst)
        {
            throw grid.Locate(cell)
                .Error(
                    $"the date '{cell.Text}' could be {withDayFirst:d MMMM} or {withMonthFirst:d MMMM}. "
                        + $"Add {Phrases.Key("time", "date_order", "dmy")} if the day comes first, "
                        + "or \"mdy\" if the month does."
                );
        }

        bool isDayFirst = dayFirst.Value ?? true;
        return (isDayFirst ? withDayFirst : withMonthFirst)
            ?? throw grid.Locate(cell)
                .Error(
                    $"'{cell.Text}' is no date in a table that puts the {(isDayFirst ? "day" : "month")} first. "
                        + "Correct it."
                );
    }

    // Excel stores a time of day as a date at the very start of its calendar.
    private DateTime ReadFromWorkbook(Cell cell) =>
        DateTime.Parse(cell.Text, CultureInfo.InvariantCulture) is { Year: > 1900 } date
            ? date
            : throw grid.Locate(cell)
                .Error(
                    "this cell is formatted as a time of day or a date in 1900. "
                        + "Give the time since the start as a plain number."
                );

    private static bool? OrderShownBy(IEnumerable<Cell> cells)
    {
        foreach (Cell cell in cells.Where(cell => cell.Kind == CellKind.Text && DateShape().IsMatch(cell.Text)))
        {
            bool canBeDayFirst = Parse(cell.Text, DayFirstForms) is not null;
            bool canBeMonthFirst = Parse(cell.Text, MonthFirstForms) is not null;
            if (canBeDayFirst != canBeMonthFirst)
            {
                return canBeDayFirst;
            }
        }

        return null;
    }

    private static string[] WithClocks(params string[] dates) =>
        [.. dates.SelectMany(date => Clocks.Select(clock => date + clock))];

    private static DateTime? Parse(string text, string[] forms) =>
        DateTime.TryParseExact(
            Separators().Replace(text, " ").Trim(),
            forms,
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out DateTime date
        )
            ? date
            : null;

    [GeneratedRegex(@"(?:[-/, ]|(?<!:[0-9]{2})\.|(?<=[0-9])T(?=[0-9])|Z$|UTC$)+")]
    private static partial Regex Separators();

    [GeneratedRegex(
        @"^(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]{1,4}[-/. ]*\p{L}{3,9}[-/., ]*[0-9]{1,4}|\p{L}{3,9}[-. ]+[0-9]{1,2}[-, ]+[0-9]{4})"
    )]
    private static partial Regex DateShape();
}
