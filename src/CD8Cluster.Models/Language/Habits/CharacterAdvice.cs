using System.Text.RegularExpressions;

namespace CD8Cluster.Models.Language.Habits;

/// <summary>What to write in place of a character that has a meaning only in other languages.</summary>
internal static partial class CharacterAdvice
{
    private const int LongestShown = 200;

    /// <summary>A sentence about the character at <paramref name="index"/>.</summary>
    public static string For(string text, int index)
    {
        int start = text.LastIndexOf('\n', index) + 1;
        string before = text[Math.Max(start, index - LongestShown)..index].TrimStart();
        string after = text[index..Math.Min(text.IndexOf('\n', index), index + LongestShown)].TrimEnd();
        string line = before + after;
        return after[0] switch
        {
            '%' when before.Length > 0 && char.IsAsciiDigit(before[^1]) && after is "%" =>
                "Write a percentage as a fraction, such as 0.05.",
            '%' when before.Length > 0 && Remainder().IsMatch(line) =>
                $"Write a remainder as mod(a, b): {Remainder().Replace(line, "mod($1, $2)")}{Or(before)}",
            '%' or '/' => $"Comments start with #: {before}# "
                + $"{after.TrimStart('%', '/', '*', ' ')}{(after.StartsWith("//", StringComparison.Ordinal) ? "\nFor a whole-number quotient, write floor(a / b)." : "")}",
            '{' or '}' =>
                "Use round brackets in expressions, # for comments, and if(test, then, otherwise) for a choice. "
                    + "A block is marked by indentation.",
            '?' => "Write a choice as if(test, then, otherwise).",
            '$' => "A species that is held constant is a definition: write S = 10, leave it out of the reaction, "
                + "and use it in the rate.",
            '.' when after is ['.', '*' or '/' or '^', ..] => $"Leave out the dot: {before}{after[1..]}",
            '.' when before.Contains("table(", StringComparison.Ordinal) => "Put the file's name in double quotes.",
            '.' when DottedName().IsMatch(line) => $"A name cannot hold a dot: {DottedName().Replace(line, "_")}",
            '\\' => "To go on to the next line, end this one with + - * / or a comma, or leave a bracket open.",
            _ => "Remove it, or put # before a comment.",
        };

        static string Or(string before) => $"\nOr, if it begins a comment: {before}# ...";
    }

    [GeneratedRegex(@"([\w.]+|\([^()]*\))\s*%%?\s*([\w.]+|\([^()]*\))(?!\w|\s+\w)")]
    private static partial Regex Remainder();

    [GeneratedRegex(@"(?<=\p{L}\w*)\.(?=\w)")]
    private static partial Regex DottedName();
}
