using System.Text.RegularExpressions;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>Recognises the headings of a data table, however they are cased or annotated.</summary>
internal static partial class Headings
{
    // No heading is longer, and the patterns below would be slow on a page of text.
    private const int LongestHeading = 500;

    /// <summary>In the order in which they win where a table has several.</summary>
    private static readonly string[] Donors =
    [
        "donor",
        "subject",
        "patient",
        "participant",
        "volunteer",
        "individual",
        "mouse",
        "mice",
        "animal",
        "rat",
        "usubj",
        "subj",
        "id",
        "sample",
        "replicate",
    ];

    public static bool IsDonor(string text) => DonorRank(text) >= 0;

    /// <summary>Lower is surer; -1 for a heading that names no donor.</summary>
    public static int DonorRank(string text)
    {
        string key = Key(text);
        return Array.FindIndex(Donors, donor =>
            key.StartsWith(donor, StringComparison.Ordinal)
            && key[donor.Length..] is "" or "s" or "id" or "no" or "number" or "name"
        );
    }

    public static bool IsCondition(string text) => Key(text) is "condition" or "conditionid";

    /// <summary>A heading under which rows fall into kinds that should not be pooled.</summary>
    public static bool IsGrouping(string text) => Grouping().IsMatch(Key(text)) || IsVariable(text);

    /// <summary>A heading under which rows differ only in being measured again.</summary>
    public static bool IsReplicate(string text) => Replicate().IsMatch(Key(text));

    public static bool IsVariable(string text) => Variable().IsMatch(Key(text));

    public static bool IsValue(string text) => Value().IsMatch(Key(text));

    /// <summary>A summary of the donors, which must not be read as one more of them.</summary>
    public static bool IsSummary(string text) => Summary().IsMatch(Key(text));

    /// <summary>These could be a donor's name or initials, but commonly stand beside a mean.</summary>
    public static bool IsShortSummary(string text) =>
        Key(text) is "sd" or "se" or "n" or "cv" or "error" or "min" or "max" or "lower" or "upper" or "value";

    public static bool IsPercent(string text) =>
        text.Contains('%', StringComparison.Ordinal) || text.Contains("percent", StringComparison.OrdinalIgnoreCase);

    /// <summary>The observed name that a heading means. An exact match wins, as N and n may both be observed.</summary>
    public static string? Observed(string text, IReadOnlyList<string> names)
    {
        string bare = Bare(text);
        string[] inAnyCase = [.. names.Where(name => name.Equals(bare, StringComparison.OrdinalIgnoreCase))];
        return names.FirstOrDefault(name => name == text)
            ?? names.FirstOrDefault(name => name == bare)
            ?? (inAnyCase is [var only] ? only : null);
    }

    /// <summary>Whether two names differ only in case, in units, or in a space for a dot or an underscore.</summary>
    public static bool AreAlike(string heading, string name) =>
        Joints().Replace(Bare(heading), " ").Equals(Joints().Replace(name, " "), StringComparison.OrdinalIgnoreCase);

    /// <summary>"y rep 2", "y_2" and R's "y.1" without their numbers; null for a heading that has none.</summary>
    public static string? WithoutReplicateNumber(string text) =>
        ReplicateNumber().Match(Bare(text)) is { Success: true, Index: > 0 } number ? Bare(text)[..number.Index] : null;

    /// <summary>"f8 (%)" and "time [days]" lose their units.</summary>
    public static string Bare(string text) => text.Length > LongestHeading ? text : Units().Replace(text, "").Trim();

    public static string Key(string text) => string.Concat(Bare(text).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex(
        @"\s*(\([^)]*\)|\[[^\]0-9]*\]|\[[^\]]*[\p{L}^][^\]]*\](?<=\s\[[^\]]*\])|%|[ _]percent)\s*$|^%\s*",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Units();

    [GeneratedRegex(@"(?<=\S)[\s._]+(?=[^\s._])")]
    private static partial Regex Joints();

    [GeneratedRegex(@"(?:[ ._#-]*rep(?:licate)?[ ._#]*|[ ._#]+r?|:Y)[0-9]{1,3}$", RegexOptions.IgnoreCase)]
    private static partial Regex ReplicateNumber();

    [GeneratedRegex(
        "^(?:study|experimental|exp|dose|treatment|vaccine)?(?:group|grp|treatment|treat|treated|trt|tx|arm|cohort|cond|condition|genotype|strain|vaccine|drug|"
            + "regimen|dose|diet|stim|stimulus|stimulation|antigen|infection|virus|tissue|organ|compartment|celltype|cellline|subset|"
            + "cmt|dvid|ytype|unit)s?(?:id|name|no|level)?$"
    )]
    private static partial Regex Grouping();

    [GeneratedRegex(
        "^(?:tech(?:nical)?|bio(?:logical)?)?(?:replicate|rep|repeat|duplicate|well|run|plate|batch|sample|tube|aliquot|file|experiment)s?(?:id|no|number|name)?$"
    )]
    private static partial Regex Replicate();

    [GeneratedRegex(
        "^(?:variable|var|measure|measurement|analyte|marker|biomarker|output|observable|parameter|param|paramcd|key|readout|assay|population|cytokine|gene|metric|quantity)s?(?:id|name)?$"
    )]
    private static partial Regex Variable();

    [GeneratedRegex("^(?:value|val|result|dv|aval|measurement|reading|observation|obs)s?$")]
    private static partial Regex Value();

    [GeneratedRegex(
        "^(?:mean|average|avg|median|geomean|geometricmean|std|stdev|stddev|standarddeviation|sem|totals?|grandtotal|subtotal|sum)$"
    )]
    private static partial Regex Summary();
}
