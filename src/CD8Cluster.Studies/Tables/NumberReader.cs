using System.Globalization;
using System.Text.RegularExpressions;

namespace CD8Cluster.Studies.Tables;

/// <summary>Reads the numbers of one table, whose decimal mark is decided by all its numeric cells together.</summary>
internal sealed partial class NumberReader
{
    private static readonly string[] MissingWords =
    [
        "",
        "NA",
        "N/A",
        "#N/A",
        "NAN",
        "NULL",
        "NONE",
        "-",
        "\u2013",
        "\u2014",
        ".",
    ];

    private readonly Grid grid;
    private readonly char? mark;

    public NumberReader(Grid grid, IEnumerable<Cell> numericCells)
    {
        this.grid = grid;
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

    public static bool IsMissing(Cell cell) => MissingWords.Contains(cell.Text, StringComparer.OrdinalIgnoreCase);

    public static bool LooksNumeric(string text) => Shape().IsMatch(Plain(text));

    /// <summary>A value that ends in %, or any value when <paramref name="percent"/>, is divided by 100.</summary>
    public double Read(Cell cell, bool percent = false)
    {
        string text = Plain(cell.Text);
        if (Shape().Match(text) is not { Success: true } match)
        {
            throw grid.Locate(cell)
                .Error(
                    text.AsSpan().IndexOfAny("<>\u2264\u2265") == 0
                        ? $"'{cell.Text}' is a detection limit, not a measurement. "
                            + "Replace it with a number, such as half the limit, or with NA to leave it out."
                        : $"'{cell.Text}' is not a number. Correct it, or write NA to leave it out."
                );
        }

        string digits = match.Groups["digits"].Value;
        char decimalMark = cell.IsNumber
            ? '.'
            : mark
                ?? (
                    digits.Contains(',', StringComparison.Ordinal)
                        ? throw grid.Locate(cell)
                            .Error(
                                $"'{cell.Text}' could be {digits.Replace(',', '.')} or "
                                    + $"{digits.Replace(",", "", StringComparison.Ordinal)}. "
                                    + "Write it with a decimal point and no thousands separator."
                            )
                        : '.'
                );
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
        int exponent =
            (
                match.Groups["exponent"] is { Success: true } given
                    ? int.Parse(given.Value, CultureInfo.InvariantCulture)
                    : 0
            ) - (percent || text.EndsWith('%') ? 2 : 0);
        double value = double.Parse(
            $"{match.Groups["sign"].Value}0{string.Concat(parts[0].Where(char.IsAsciiDigit))}.{parts.ElementAtOrDefault(1)}e{exponent}",
            CultureInfo.InvariantCulture
        );
        return double.IsFinite(value)
            ? value
            : throw grid.Locate(cell).Error($"'{cell.Text}' is too large for a number. Correct it.");
    }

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

        return Thousands().IsMatch(digits) && !text.Contains('e', StringComparison.OrdinalIgnoreCase)
            ? null
            : digits[last];
    }

    [GeneratedRegex(
        @"^(?<sign>[+-]?)(?<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?:[eE](?<exponent>[+-]?[0-9]{1,4}))? ?%?$"
    )]
    private static partial Regex Shape();

    [GeneratedRegex("^(?:[0-9]*|[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+)$")]
    private static partial Regex WholePart();

    [GeneratedRegex("^[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Thousands();
}
