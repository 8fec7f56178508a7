using System.Text.RegularExpressions;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>Tells the names of donors from the names of other things that may stand in their place.</summary>
internal static partial class DonorHeadings
{
    /// <summary>Whether a column only numbers the rows, as R and pandas do when they save a table.</summary>
    public static bool IsIndex(Table table, TableColumn column)
    {
        if (column.IsContinued || !IndexHeading().IsMatch(column.Heading.Text))
        {
            return false;
        }

        double[] numbers = [.. table.Rows.Select(row => NumberReader.Rough(column.At(row)))];
        bool isLeading = table
            .Columns.TakeWhile(earlier => earlier != column)
            .All(earlier => IndexHeading().IsMatch(earlier.Heading.Text));
        return numbers.All(double.IsInteger)
            && (CountsRows(table, column) || (isLeading && numbers.Distinct().Count() == numbers.Length));
    }

    /// <summary>Whether it holds 1, 2, 3 and so on, or the same from 0.</summary>
    public static bool CountsRows(Table table, TableColumn column)
    {
        double[] offsets =
        [
            .. table.Rows.Select((row, index) => NumberReader.Rough(column.At(row)) - index).Distinct(),
        ];
        return offsets is [0 or 1];
    }

    /// <summary>Whether a heading names a statistic or a dosing record, and so can be no donor.</summary>
    public static bool IsStatistic(string text) =>
        Headings.IsSummary(text) || Headings.IsShortSummary(text) || Statistic().IsMatch(text);

    /// <summary>The condition in a heading such as "Drug" or "Drug 2"; null if it names none.</summary>
    public static string? ConditionIn(TableOptions options, string text) =>
        options.ConditionNamed(text)
        ?? options.Conditions.Where(name => name.Length > 0 && BeginsWithWord(text, name)).MaxBy(name => name.Length);

    /// <summary>Whether they read as one series of names, such as A, B, C or Mouse 1, Mouse 2.</summary>
    public static bool AreIdentifiers(IReadOnlyList<string> names, TableOptions options)
    {
        string[] bare = [.. names.Select(Headings.Bare)];
        if (bare.Any(name => options.ModelNames.Contains(name) || Marker().IsMatch(name)))
        {
            return false;
        }

        bool areLetters = bare.All(name => name is [>= 'A' and <= 'Z']);
        bool areCodes = bare.All(name => DonorName().IsMatch(name));
        bool areNumbered =
            bare.All(name => name.Any(char.IsAsciiDigit))
            && bare.DistinctBy(Stem).Count() == 1
            && !bare.Any(Dose().IsMatch);
        return areLetters || areCodes || areNumbered;
    }

    /// <summary>
    /// Whether they name different quantities, such as "CD8 count" and "Viral load", or have different units.
    /// </summary>
    public static bool AreDifferentQuantities(IReadOnlyList<string> names)
    {
        string[] kinds =
        [
            .. names.Select(name =>
                string.Join(' ', Quantity().Matches(name).Select(word => word.Value.ToUpperInvariant()))
            ),
        ];
        return kinds.Distinct().Count() > 1;
    }

    public static BadInputException NoDonor(
        Table table,
        WantedOutput output,
        TableColumn summary,
        IReadOnlyList<TableColumn> columns
    )
    {
        TableColumn likely = columns.FirstOrDefault(column => Mean().IsMatch(column.Name)) ?? columns[0];
        return table.Error(
            summary.Heading,
            $"'{summary.Name}' looks like a summary or a dosing record, "
                + $"so these columns are not donors of {output.Name}: "
                + $"{Phrases.Some(columns.Select(column => column.Label))}. "
                + $"Name the one to fit, as in {Phrases.ObserveKey(output.Name, "column", likely.Label)}."
        );
    }

    private static string Stem(string name) => Digits().Replace(name, "").ToUpperInvariant();

    private static bool BeginsWithWord(string text, string word) =>
        text.Length > word.Length
        && text.StartsWith(word, StringComparison.OrdinalIgnoreCase)
        && !char.IsLetter(text[word.Length])
        && !(char.IsDigit(word[^1]) && char.IsDigit(text[word.Length]));

    [GeneratedRegex(
        @"^(?:|X(?:\.[0-9]+)?|\.\.\.[0-9]+|V1|Unnamed: ?[0-9]+|index|level_0|row(?:[ ._]?(?:names?|id|number))?|#|No\.?|Nr\.?|Obs)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex IndexHeading();

    [GeneratedRegex(
        @"(?<!\p{L})(?i:mean|average|avg|median|geomean|sd|sem|std|stdev|stderr|err|error|lower|upper|iqr|variance)(?!\p{L})|(?<=\p{Ll})(?:Mean|SD|SEM)$"
            + @"|[ _.(](?i:se|cv|ci)\)?$|^(?i:amt|dv|mdv|evid|cmt|cens|dose|lod|lloq|pred|ipred)$"
    )]
    private static partial Regex Statistic();

    [GeneratedRegex(@"mean|average|avg|median|^DV$|^value$", RegexOptions.IgnoreCase)]
    private static partial Regex Mean();

    [GeneratedRegex(@"^(?:CD|IL|IFN|TNF|Ig[AGME]|CCR|CXC[RL]|CCL|Th|Ki|NS|ERK|STAT)[-_ ]?[0-9]")]
    private static partial Regex Marker();

    [GeneratedRegex(
        @"^(?:(?:donor|subject|patient|participant|volunteer|mouse|animal|rat|sample|rep|replicate|well)[ _.#-]*(?:[0-9]+|(?<!\p{L})\w+)|[A-Z][-_]?[0-9]+)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex DonorName();

    [GeneratedRegex(
        @"[0-9] ?(?:[mµun][gM]|[pc]fu|Gy|IU)(?!\p{L})|^(?:group|dose|arm|cohort|treatment|moi)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Dose();

    [GeneratedRegex(
        @"(?<!\p{L})(?:count|load|titre|titer|concentration|conc|weight|volume|temperature|freq|frequency|mfi|copies|cells|cases|deaths|score)(?!\p{L})|(?<=[(\[][^)\]/]{0,20})/\p{L}+",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Quantity();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
