using System.Globalization;
using System.Text.RegularExpressions;

namespace CD8Cluster.Studies.Tables;

/// <summary>Reads the numbers of one table, whose decimal mark is decided by all its numeric cells together.</summary>
internal sealed partial class NumberReader
{
    private static readonly HashSet<string> MissingWords = new(StringComparer.OrdinalIgnoreCase)
    {
        "",
        "NA",
        "N/A",
        "N.A.",
        "<NA>",
        "NAN",
        "NULL",
        "NONE",
        "MISSING",
        "-",
        "--",
        "\u2013",
        "\u2014",
        ".",
    };

    private readonly Grid grid;
    private readonly char? mark;

    /// <summary><paramref name="statedMark"/> is the decimal mark, where the study gives it.</summary>
    public NumberReader(Grid grid, IEnumerable<Cell> numericCells, char? statedMark = null)
    {
        this.grid = grid;
        if (statedMark is not null)
        {
            mark = statedMark;
            return;
        }

        Cell? point = null;
        Cell? comma = null;
        foreach (Cell cell in numericCells.Where(cell => !cell.IsNumber))
        {
            char? shown = MarkShownBy(Plain(cell.Text));
            point ??= shown == '.' ? cell : null;
            comma ??= shown == ',' ? cell : null;
        }

        mark = (point, comma) switch
        {
            ({ } first, { } second) => throw grid.Locate(second)
                .Error(
                    $"'{second.Text}' has a decimal comma, but '{first.Text}' on line {first.Line} has a decimal "
                        + "point. Use one mark throughout."
                ),
            (not null, _) => '.',
            (_, not null) => ',',
            _ => null,
        };
    }

    /// <summary>How to settle a number that could be read in two ways.</summary>
    public string Remedy { get; init; } = "Write it with no thousands separator, or with another count of decimals.";

    public static bool IsMissing(Cell cell) =>
        MissingWords.Contains(cell.Text) || (cell.Text[0] == '#' && ExcelError().IsMatch(cell.Text));

    public static bool LooksNumeric(string text) => Shape().IsMatch(Plain(text));

    /// <summary>A value such as &lt;50 or BLQ, which says only that the truth is past a limit.</summary>
    public static bool IsCensored(string text) => Censored().IsMatch(text);

    /// <summary>The value of a code or a flag, which has no thousands separator; NaN if it is no number.</summary>
    public static double Rough(Cell cell) =>
        double.TryParse(
            Plain(cell.Text).TrimEnd('%').Replace(',', '.'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out double value
        )
            ? value
            : double.NaN;

    /// <summary>Whether the mark in 1.200 could part thousands, for all that the rest of the table shows.</summary>
    public bool IsInDoubt(Cell cell) => mark is null && !cell.IsNumber && CouldBeThousands(Plain(cell.Text));

    public string Doubt(Cell cell)
    {
        string asDecimal = cell.Text.Replace(',', '.');
        return $"'{cell.Text}' could be {asDecimal.TrimEnd('0').TrimEnd('.')} or "
            + $"{asDecimal.Replace(".", "", StringComparison.Ordinal)}. {Remedy}";
    }

    /// <summary>
    /// A value that ends in %, or any value when <paramref name="percent"/>, is divided by 100, unless a workbook has
    /// done so already. Any other is multiplied by ten to the <paramref name="power"/>.
    /// </summary>
    public double Read(Cell cell, bool percent = false, int power = 0)
    {
        string text = Plain(cell.Text);
        if (Shape().Match(text) is not { Success: true } match)
        {
            throw grid.Locate(cell).Error(WhyNoNumber(cell));
        }

        string digits = match.Groups["digits"].Value;
        if (digits.Contains(',', StringComparison.Ordinal) && IsInDoubt(cell))
        {
            throw grid.Locate(cell).Error(Doubt(cell));
        }

        char decimalMark = cell.IsNumber ? '.' : mark ?? '.';
        string[] parts = digits.Split(decimalMark);
        if (
            parts.Length > 2
            || !WholePart().IsMatch(parts[0])
            || (parts.Length == 2 && !parts[1].All(char.IsAsciiDigit))
        )
        {
            throw grid.Locate(cell)
                .Error($"'{cell.Text}' is not a number in a table whose decimal mark is '{decimalMark}'. Correct it.");
        }

        // Moving the exponent gives the very double that the fraction would; dividing by 100 may not.
        Group given = match.Groups["exponent"];
        bool isPercent = cell.Kind != CellKind.Percentage && (percent || text.EndsWith('%'));
        int exponent = given.Success ? int.Parse(given.Value, CultureInfo.InvariantCulture) : 0;
        exponent += isPercent ? -2 : power;
        double value = double.Parse(
            $"{match.Groups["sign"].Value}0{string.Concat(parts[0].Where(char.IsAsciiDigit))}.{parts.ElementAtOrDefault(1)}e{exponent}",
            CultureInfo.InvariantCulture
        );
        return double.IsFinite(value)
            ? value
            : throw grid.Locate(cell).Error($"'{cell.Text}' is too large for a number. Correct it.");
    }

    /// <summary>Semicolons are the delimiter of places where 1.200 means twelve hundred.</summary>
    public void RequireNoDoubt(IEnumerable<Cell> cells)
    {
        if (grid.Delimiter == ";" && cells.FirstOrDefault(IsInDoubt) is { Text: not null } doubtful)
        {
            throw grid.Locate(doubtful).Error(Doubt(doubtful));
        }
    }

    private static string WhyNoNumber(Cell cell) =>
        cell.Text switch
        {
            _ when IsCensored(cell.Text) =>
                $"'{cell.Text}' is not a number. Write a detection limit in a data table as a sign and a number, "
                    + "such as <50.",
            _ when cell.Kind == CellKind.Date =>
                "this cell holds a date, not a number. Excel may have turned a value such as "
                    + "1.2 into one: format the cell as a number, and type the value again.",
            [.., '*'] => $"'{cell.Text}' is not a number. Prism marks an excluded value with *: "
                + "write NA to leave it out, or remove the * to keep it.",
            _ => $"'{cell.Text}' is not a number. Correct it, or write NA to leave it out.",
        };

    private static bool CouldBeThousands(string text) =>
        Thousands().IsMatch(Shape().Match(text).Groups["digits"].Value)
        && !text.Contains('e', StringComparison.OrdinalIgnoreCase);

    private static string Plain(string text) =>
        text.TrimStart('\'')
            .Replace('\u2212', '-')
            .Replace('\u00A0', ' ')
            .Replace('\u202F', ' ')
            .Replace('\u2019', '\'');

    // 1,234 shows nothing; 0,234 and 1,23 and 1.234,5 show a comma; 1,234,567 shows a point.
    private static char? MarkShownBy(string text)
    {
        string digits = Shape().Match(text).Groups["digits"].Value;
        int last = digits.AsSpan().LastIndexOfAny(".,");
        if (last < 0)
        {
            return null;
        }

        if (digits.Count(digits[last]) > 1)
        {
            return digits[last] == '.' ? ',' : '.';
        }

        return CouldBeThousands(text) ? null : digits[last];
    }

    // Excel translates these: #DIV/0!, #WERT!, #NAME?, #N/A, #NV.
    [GeneratedRegex(@"^#(?:[¡¿]?[\p{L}/_.]+0?[!?]|N/?[ADBV])$", RegexOptions.IgnoreCase)]
    private static partial Regex ExcelError();

    [GeneratedRegex(
        @"^(?:[<>\u2264\u2265]|(?:BLQ|BQL|BLOQ|BLD|BDL|[LU]?LO[DQ]|N\.?D\.?|TNTC|undetect\w+|undetermined)$)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Censored();

    [GeneratedRegex(
        @"^(?<sign>[+-]?)(?<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?:[eE](?<exponent>[+-]?[0-9]{1,4}))? ?%?$"
    )]
    private static partial Regex Shape();

    [GeneratedRegex("^(?:[0-9]*|[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+)$")]
    private static partial Regex WholePart();

    [GeneratedRegex("^[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Thousands();
}
