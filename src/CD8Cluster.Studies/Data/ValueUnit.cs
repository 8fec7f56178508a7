using System.Text.RegularExpressions;
using CD8Cluster.Studies.Settings;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>The scale on which the values of an output are written: observe.NAME.unit.</summary>
internal sealed partial record ValueUnit(string Name, double Factor = 1)
{
    public static readonly ValueUnit Percent = new("percent");
    public static readonly ValueUnit Model = new("model");

    private const string Multiple = "multiple";
    private const string Superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹";

    /// <summary>What is done to the values, to follow "is".</summary>
    public string Effect =>
        Name switch
        {
            "percent" => "divided by 100",
            "model" => "taken as it stands",
            Multiple => $"multiplied by {Factor:G6}",
            _ => $"converted from {Name}",
        };

    /// <summary>Null where the study does not say.</summary>
    public static ValueUnit? Read(Section observe)
    {
        if (observe["unit"] is { AsNumber: not null })
        {
            double? factor = observe.Number("unit", "a factor from 1e-100 to 1e100", given =>
                given is >= 1e-100 and <= 1e100
            );
            return new(Multiple, factor!.Value);
        }

        return observe.Has("unit") ? new(observe.Choice("unit", ["percent", "model", "log10", "log2", "ln"])) : null;
    }

    /// <summary>The value of the key unit that undoes the scale that a heading names; null if it names none.</summary>
    public static string? Suggested(string heading)
    {
        if (Logarithm().Match(heading) is { Success: true } log)
        {
            return log.Groups["base"].Value switch
            {
                "2" or "₂" => "\"log2\"",
                "e" => "\"ln\"",
                _ => log.Value.Equals("ln", StringComparison.OrdinalIgnoreCase) ? "\"ln\"" : "\"log10\"",
            };
        }

        if (PowerOfTen().Match(heading) is { Success: true } power)
        {
            return $"1e{string.Concat(power.Groups["power"].Value.Select(Unraised))}";
        }

        return ScaleWord().Match(heading).Groups["word"].Value.ToLowerInvariant() switch
        {
            "" => null,
            "thousand" or "k/" or "'000" => "1e3",
            "million" or "mio" => "1e6",
            "billion" => "1e9",
            var digits => string.Concat(digits.Where(char.IsAsciiDigit)),
        };
    }

    public double Read(NumberReader numbers, Cell cell)
    {
        int power = (int)Math.Round(Math.Log10(Factor));
        bool isPowerOfTen = Factor == double.Parse($"1e{power}", System.Globalization.CultureInfo.InvariantCulture);
        return Name switch
        {
            "percent" => numbers.Read(cell, percent: true),
            "log10" => Math.Pow(10, numbers.Read(cell)),
            "log2" => Math.Pow(2, numbers.Read(cell)),
            "ln" => Math.Exp(numbers.Read(cell)),
            _ when isPowerOfTen && !cell.Text.EndsWith('%') => numbers.Read(cell, power: power),
            _ => Factor * numbers.Read(cell),
        };
    }

    private static char Unraised(char letter) =>
        letter switch
        {
            '⁻' or '\u2212' => '-',
            _ when Superscripts.Contains(letter, StringComparison.Ordinal) => (char)(
                '0' + Superscripts.IndexOf(letter, StringComparison.Ordinal)
            ),
            _ => letter,
        };

    [GeneratedRegex(
        @"(?<!\p{L})(?:(?i:log|lg)[ _]?(?<base>10|₁₀|2|₂|e\b)?(?!\p{Ll}|(?<=G)\p{Lu})|[Ll]n(?!\p{L}))|(?<=\p{Ll})Log(?<base>10|2)?(?!\p{Ll})"
    )]
    private static partial Regex Logarithm();

    // "Per 10^6 cells" is part of a unit, and no factor. Pasting often flattens x10⁶ to x106.
    [GeneratedRegex(
        @"(?<!(?:per|/)[ (]*(?:1 ?)?[x×*]? ?)(?:(?<![0-9])10(?:(?:\^|\*\*?|e)\{?\(?\+?(?<power>[-\u2212]?[0-9]{1,2})|(?<power>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2}))|(?<![0-9\p{L}-[x]])1e\+?(?<power>-?[0-9]{1,2})|(?<!\p{L})[x×] ?10\.?(?<power>-?[1-9][0-9]?)(?![0-9]))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PowerOfTen();

    [GeneratedRegex(
        @"(?<!(?:per|/) ?)(?:(?<!\p{L})(?<word>thousand|million|billion|mio\b|k/|'000)|(?:(?<!\p{L})[x×*] ?|\()(?<word>1,?00(?:,?0)*)(?![0-9]| ?[a-rt-zµ]))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ScaleWord();
}
