using System.Globalization;
using System.Text.RegularExpressions;

namespace CD8Cluster.Studies.Data;

/// <summary>Recognises the headings of a data table, however they are cased or annotated.</summary>
internal static partial class Headings
{
    private static readonly string[] Times =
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
    private static readonly string[] Donors =
    [
        "donor",
        "subject",
        "id",
        "patient",
        "participant",
        "volunteer",
        "individual",
        "mouse",
        "animal",
        "sample",
        "replicate",
    ];
    private static readonly string[] Summaries =
    [
        "mean",
        "average",
        "avg",
        "median",
        "geomean",
        "std",
        "stdev",
        "sem",
        "total",
        "totals",
        "grandtotal",
        "subtotal",
        "sum",
    ];

    // These could be a donor's name or initials, so they count only in a wide table, where they commonly head
    // summaries.
    private static readonly string[] ShortSummaries =
    [
        "sd",
        "se",
        "n",
        "error",
        "min",
        "max",
        "lower",
        "upper",
        "value",
    ];

    public static bool IsTime(string text) => Times.Contains(Key(text));

    public static bool IsDonor(string text) =>
        Key(text) is var key && Donors.Any(donor => key == donor || key == $"{donor}s" || key == $"{donor}id");

    public static bool IsCondition(string text) => Key(text) is "condition" or "conditionid";

    /// <summary>A summary of the donors, which must not be read as one more of them.</summary>
    public static bool IsSummary(string text, bool wide) =>
        Summaries.Contains(Key(text)) || (wide && ShortSummaries.Contains(Key(text)));

    public static bool IsPercent(string text) =>
        text.Contains('%', StringComparison.Ordinal) || text.Contains("percent", StringComparison.OrdinalIgnoreCase);

    /// <summary>The observed name that a heading means. An exact match wins, as N and n may both be observed.</summary>
    public static string? Observed(string text, IReadOnlyList<string> names) =>
        names.FirstOrDefault(name => name == text)
        ?? names.FirstOrDefault(name => name == Bare(text))
        ?? (
            names.Where(name => name.Equals(Bare(text), StringComparison.OrdinalIgnoreCase)).ToArray() is [var only]
                ? only
                : null
        );

    /// <summary>The time in a label such as "Day 14", "d14" or "t=0.5"; null for anything else.</summary>
    public static double? LabelledTime(string text) =>
        TimeLabel().Match(text) is { Success: true } match
            ? double.Parse(match.Groups["number"].Value.Replace(',', '.'), CultureInfo.InvariantCulture)
            : null;

    // "f8 (%)" and "time [days]" lose their units.
    private static string Bare(string text) => Units().Replace(text, "").Trim();

    private static string Key(string text) => string.Concat(Bare(text).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex(@"\s*(\([^)]*\)|\[[^\]0-9]*\]|%|[ _]percent)\s*$|^%\s*", RegexOptions.IgnoreCase)]
    private static partial Regex Units();

    [GeneratedRegex(
        @"^(?:(?:day|d|time|t)[ _=.:]*(?<number>-?[0-9]{1,9}(?:[.,][0-9]+)?)|(?<number>-?[0-9]{1,9}(?:[.,][0-9]+)?) ?(?:days?|d|dpi))(?: ?\(%\))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeLabel();
}
