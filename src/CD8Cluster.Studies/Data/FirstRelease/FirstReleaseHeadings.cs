using System.Globalization;
using System.Text.RegularExpressions;

namespace CD8Cluster.Studies.Data.FirstRelease;

/// <summary>The headings that cd8 0.1.0 knew. Run folders depend on them, so they never change.</summary>
internal static partial class FirstReleaseHeadings
{
    public static bool IsTime(string text) =>
        Key(text)
            is "day"
                or "days"
                or "time"
                or "t"
                or "timepoint"
                or "dpi"
                or "dayspostvaccination"
                or "dayspostinfection";

    public static bool IsDonor(string text) => Donor().IsMatch(Key(text));

    public static bool IsCondition(string text) => Key(text) is "condition" or "conditionid";

    public static bool IsPercent(string text) =>
        text.Contains('%', StringComparison.Ordinal) || text.Contains("percent", StringComparison.OrdinalIgnoreCase);

    public static string? Observed(string text, IReadOnlyList<string> names)
    {
        string[] inAnyCase = [.. names.Where(name => name.Equals(Bare(text), StringComparison.OrdinalIgnoreCase))];
        return names.FirstOrDefault(name => name == text)
            ?? names.FirstOrDefault(name => name == Bare(text))
            ?? (inAnyCase is [var only] ? only : null);
    }

    public static double? LabelledTime(string text) =>
        TimeLabel().Match(text) is { Success: true } match
            ? double.Parse(match.Groups["number"].Value.Replace(',', '.'), CultureInfo.InvariantCulture)
            : null;

    private static string Bare(string text) => Units().Replace(text, "").Trim();

    private static string Key(string text) => string.Concat(Bare(text).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex(
        "^(?:donor|subject|id|patient|participant|volunteer|individual|mouse|animal|sample|replicate)(?:s|id)?$"
    )]
    private static partial Regex Donor();

    [GeneratedRegex(@"\s*(\([^)]*\)|\[[^\]0-9]*\]|%|[ _]percent)\s*$|^%\s*", RegexOptions.IgnoreCase)]
    private static partial Regex Units();

    [GeneratedRegex(
        @"^(?:(?:day|d|time|t)[ _=.:]*(?<number>-?[0-9]{1,9}(?:[.,][0-9]+)?)|(?<number>-?[0-9]{1,9}(?:[.,][0-9]+)?) ?(?:days?|d|dpi))(?: ?\(%\))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeLabel();
}
