using System.Text.RegularExpressions;
using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>How surely a heading names the time, from least to most.</summary>
internal enum TimeClaim
{
    None,

    /// <summary>A letter or two, such as h or min, which more often mean something else.</summary>
    Abbreviation,
    Date,

    /// <summary>A capital T, which is as often T cells or a temperature.</summary>
    CapitalT,

    /// <summary>Such as Year, hours or "Weeks after challenge".</summary>
    Descriptive,
    Plain,
}

/// <summary>Recognises the heading of a column of times, and the unit that it names.</summary>
internal static partial class TimeHeading
{
    private static readonly string[] PlainKeys =
    [
        "day",
        "days",
        "time",
        "t",
        "timepoint",
        "dpi",
        "dayspostvaccination",
        "dayspostinfection",
    ];
    private static readonly string[] Abbreviations = ["d", "h", "min", "sec"];

    public static TimeClaim Claim(string heading) =>
        Headings.Key(heading) switch
        {
            "t" when heading.StartsWith('T') && UnitOf(heading) is null => TimeClaim.CapitalT,
            var key when PlainKeys.Contains(key) => TimeClaim.Plain,
            var key when Abbreviations.Contains(key) => TimeClaim.Abbreviation,
            var key when DateKey().IsMatch(key) => TimeClaim.Date,
            var key when TimeKey().IsMatch(key) && TimeLabel.In(heading) is null => TimeClaim.Descriptive,
            _ => TimeClaim.None,
        };

    /// <summary>Null where the heading names no unit.</summary>
    public static TimeUnit? UnitOf(string heading)
    {
        string key = Headings.Key(heading);
        string[] words = [.. Word().Matches(heading).Select(word => word.Value)];
        string inBrackets = Bracketed().Match(heading).Groups[1].Value;
        return TimeUnit.Named(inBrackets)
            ?? TimeUnit.Named(TimeKey().Match(key).Groups["unit"].Value)
            ?? (Abbreviations.Contains(key) ? TimeUnit.Named(key) : null)
            ?? words
                .Where(word => word.Length > 1 || word == "h")
                .Select(TimeUnit.Named)
                .FirstOrDefault(unit => unit is not null);
    }

    [GeneratedRegex(
        "^(?:study|visit|sampl(?:e|ing)|collection|nominal|actual|elapsed|incubation|culture|calendar|experiment(?:al)?|relative|rel|epi)?"
            + "(?:(?:time(?:point)?s?|t)(?:in)?(?<unit>days?|weeks?|months?|years?|hours?|hrs?|minutes?|mins?|seconds?|secs?)"
            + "|time(?:point)?(?:(?<unit>[dhs]|wks?|dpi|hpi)|s)?"
            + "|(?<unit>days?|weeks?|wks?|months?|years?|yrs?|hours?|hrs?|minutes?|mins|seconds|[dhw]p[ivct]|[dh](?=post)))"
            + "(?:p[ivct]|(?:post|after|since|from|of|in|on).*|no|number|elapsed)?$"
    )]
    private static partial Regex TimeKey();

    [GeneratedRegex(
        "^(?:date(?:time|of.*)?|.*(?:sample|sampling|visit|collection|bleed|report|onset)date|timestamp|datum)s?$"
    )]
    private static partial Regex DateKey();

    [GeneratedRegex(@"[(\[]\s*(?:in )?(\p{L}+)")]
    private static partial Regex Bracketed();

    [GeneratedRegex(@"\p{L}+")]
    private static partial Regex Word();
}
