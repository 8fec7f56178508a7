using System.Globalization;
using System.Text.RegularExpressions;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>A time written with words, such as "Day 14", "6 h" or "t=0.5", which has no unit.</summary>
/// <param name="Number">The count of units.</param>
/// <param name="Unit">Null where it names none.</param>
/// <param name="Text">The part of the text that is the time.</param>
/// <param name="Rest">Whatever else the text holds, as "CD8" in "CD8 day 7".</param>
internal sealed partial record TimeLabel(double Number, TimeUnit? Unit, string Text, string Rest)
{
    private const int LongestLabel = 200;
    private const string Amount = @"(?<number>[-+]?[0-9]{1,9}(?:[.,][0-9]+)?)";
    private const string Words =
        "days?|dp[ivct]|weeks?|wks?|wp[iv]|months?|mths?|mos?|years?|yrs?|hours?|hrs?|hp[it]|minutes?|mins?|seconds?|secs?";
    private const string Afterwards = @"(?:[ _.]?p\.?i\.?(?!\p{L})|[ _.](?:post|after)[- _.]?\p{L}+)?";

    /// <summary>The time that a text is; null for anything else.</summary>
    public static TimeLabel? Of(string text) => In(text) is { Rest: "" or "%" } label ? label : null;

    /// <summary>The time that a text holds; null if it holds none.</summary>
    public static TimeLabel? In(string text)
    {
        if (text.Length > LongestLabel || Label().Match(text) is not { Success: true } match)
        {
            return null;
        }

        double number = double.Parse(match.Groups["number"].Value.Replace(',', '.'), CultureInfo.InvariantCulture);
        string rest = text.Remove(match.Index, match.Length).Trim(' ', '_', '.', ',', ':', '(', ')', '[', ']');
        return new(
            number,
            TimeUnit.Named(match.Groups["unit"].Value),
            match.Value,
            rest.TrimStart('-') is [not (>= '0' and <= '9'), ..] named ? named.Trim(' ', '-') : rest
        );
    }

    public static bool IsBaseline(string text) => Baseline().IsMatch(text);

    /// <summary>Whether a heading that gives no time still seems to name an occasion, as "Visit 2" does.</summary>
    public static bool SuggestsTime(string text) => Occasion().IsMatch(text) || In(text) is not null;

    /// <summary>Whether a cell can be read as a time.</summary>
    public static bool IsTime(Cell cell, TimeChoices choices) =>
        NumberReader.LooksNumeric(cell.Text) || IsSpelledOut(cell, choices);

    /// <summary>Whether a cell is a time by its own words, as a bare number is not.</summary>
    public static bool IsSpelledOut(Cell cell, TimeChoices choices) =>
        choices.Labels.ContainsKey(cell.Text)
        || Of(cell.Text) is not null
        || IsBaseline(cell.Text)
        || CalendarDates.IsDate(cell);

    // R puts an X before a heading that starts with a digit.
    [GeneratedRegex(
        @"(?:(?<![\p{L}0-9.,])|(?<=^X|\p{L}\.))(?:(?:(?:time(?:point)?|t)[ _=.:]*)?"
            + Amount
            + "[ _.]?(?<unit>"
            + Words
            + @"|[dhws])(?![\p{L}0-9]|[ _=.:]*[0-9]+$(?<="
            + @"(?:day|week|month)[ _=.:]*[0-9]+))"
            + "|(?<unit>"
            + Words
            + "|time|[dwt])[ _=.:]*"
            + Amount
            + @"(?![\p{L}0-9]))"
            + Afterwards,
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Label();

    [GeneratedRegex(@"^(?:base ?line|BL|pre[- _.]?dose)$", RegexOptions.IgnoreCase)]
    private static partial Regex Baseline();

    [GeneratedRegex(
        @"^(?:pre|post|before|after|base|screen|follow|final|end|start|peak|acute|memory|convalesc|visit|eo[st]$|(?:[vmhyx]|tp|fu|cycle|time ?point)[ _.]?[0-9])|(?<!\p{L})(?:days?|weeks?|months?|hours?)(?!\p{L})",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Occasion();
}
