using System.Globalization;
using System.Text;
using CD8Cluster.Models.Language.Habits;

namespace CD8Cluster.Models.Language;

internal enum TokenKind
{
    Name,
    Number,
    Text,
    Symbol,
    EndOfLine,
    EndOfFile,
}

internal readonly record struct Token(TokenKind Kind, string Text, SourceLocation At)
{
    public string Description =>
        Kind switch
        {
            TokenKind.EndOfLine or TokenKind.EndOfFile => "the end of the line",
            _ => $"'{Text}'",
        };
}

/// <summary>Cuts model text into tokens. A line goes on while a bracket is open or after a trailing operator.</summary>
internal static class Lexer
{
    private const int MaxTokenLength = 500;
    private const string SingleSymbols = "+-*/^()[],;:=<>~'&|!";
    private static readonly string[] DoubleSymbols = ["->", "..", "<=", ">=", "==", "!=", "**", "&&", "||", "<>", "=>"];
    private static readonly string[] Libraries = ["np.", "numpy.", "math.", "Math."];

    /// <summary><paramref name="origin"/> names the file, or the place where a one-line formula stands.</summary>
    public static List<Token> Read(string text, SourceLocation origin)
    {
        text = Plain(text);
        var tokens = new List<Token>();
        var open = new Stack<Token>();
        int line = 1;
        int lineStart = 0;
        int i = 0;
        while (i < text.Length)
        {
            char letter = text[i];
            SourceLocation at = Here();
            if (letter == '\n')
            {
                if (open.Count == 0 && tokens.Count > 0 && !Continues(tokens[^1]))
                {
                    tokens.Add(new(TokenKind.EndOfLine, "", at));
                }

                line = line + 1;
                lineStart = ++i;
            }
            else if (char.IsWhiteSpace(letter) || letter == '\uFEFF')
            {
                i++;
            }
            else if (letter == '#' || (text.AsSpan(i).StartsWith("//") && IsBetweenStatements(tokens)))
            {
                i = text.IndexOf('\n', i);
            }
            else if (LibraryPrefixLength(text, i) is > 0 and var prefix)
            {
                i += prefix;
            }
            else
            {
                (TokenKind kind, int end) = Scan(text, i, at);
                if (end - i > MaxTokenLength)
                {
                    throw at.Error($"this word is {end - i} characters long; the limit is {MaxTokenLength}.");
                }

                var token = new Token(kind, kind == TokenKind.Text ? text[(i + 1)..(end - 1)] : text[i..end], at);
                token = token is { Kind: TokenKind.Symbol, Text: "=>" } ? token with { Text = "->" } : token;
                if (token is { Kind: TokenKind.Symbol, Text: "(" or "[" })
                {
                    open.Push(token);
                }
                else if (token is { Kind: TokenKind.Symbol, Text: ")" or "]" })
                {
                    open.TryPop(out _);
                }

                tokens.Add(token);
                i = end;
            }
        }

        if (open.TryPop(out Token unclosed))
        {
            throw unclosed.At.Error($"this '{unclosed.Text}' is never closed. Add the closing bracket.");
        }

        tokens.Add(new(TokenKind.EndOfFile, "", tokens.Count > 0 ? tokens[^1].At : Here()));
        return tokens;

        SourceLocation Here() => origin.Line > 0 ? origin : origin with { Line = line, Column = i - lineStart + 1 };
    }

    // Word processors and PDFs swap in these look-alikes.
    private static string Plain(string text) =>
        new StringBuilder(text.ReplaceLineEndings("\n"))
            .Replace('\u2212', '-')
            .Replace('\u2013', '-')
            .Replace('\u00D7', '*')
            .Replace('\u00B7', '*')
            .Replace('\u2019', '\'')
            .Replace('\u2032', '\'')
            .Replace('\u201C', '"')
            .Replace('\u201D', '"')
            .Replace("\u2192", "->")
            .Replace("\u2264", "<=")
            .Replace("\u2265", ">=")
            .Append('\n')
            .ToString();

    // After a value, // could be Python's division.
    private static bool IsBetweenStatements(List<Token> tokens) =>
        tokens is [] or [.., { Kind: TokenKind.EndOfLine } or { Kind: TokenKind.Symbol, Text: ";" }];

    // np.exp is exp.
    private static int LibraryPrefixLength(string text, int start)
    {
        string? prefix = Array.Find(Libraries, library => text.AsSpan(start).StartsWith(library));
        return prefix is not null && char.IsLetter(text[start + prefix.Length]) ? prefix.Length : 0;
    }

    private static bool Continues(Token last) =>
        last
            is { Kind: TokenKind.EndOfLine }
                or { Kind: TokenKind.Symbol, Text: "+" or "-" or "*" or "/" or "," or "&&" or "||" };

    private static (TokenKind Kind, int End) Scan(string text, int start, SourceLocation at)
    {
        char letter = text[start];
        int end = start + 1;
        if (char.IsLetter(letter) || letter == '_')
        {
            while (
                char.IsLetterOrDigit(text[end])
                || text[end] == '_'
                || char.GetUnicodeCategory(text[end]) is UnicodeCategory.NonSpacingMark or UnicodeCategory.OtherNumber
            )
            {
                end++;
            }

            return (TokenKind.Name, end);
        }

        if (char.IsAsciiDigit(letter) || (letter == '.' && char.IsAsciiDigit(text[end])))
        {
            return (TokenKind.Number, NumberEnd(text, start));
        }

        if (letter == '"')
        {
            end = text.IndexOfAny(['"', '\n'], end);
            return text[end] == '"'
                ? (TokenKind.Text, end + 1)
                : throw at.Error("this quotation mark is never closed. Add the closing \".");
        }

        if (DoubleSymbols.Contains(text.Substring(start, 2)))
        {
            return (TokenKind.Symbol, start + 2);
        }

        return SingleSymbols.Contains(letter) && text.Substring(start, 2) is not ("//" or "/*")
            ? (TokenKind.Symbol, end)
            : throw at.Error(
                $"the character {(char.IsControl(letter) ? "" : $"'{letter}' ")}(U+{(int)letter:X4}) has no "
                    + $"meaning here. {CharacterAdvice.For(text, start)}"
            );
    }

    private static int NumberEnd(string text, int start)
    {
        int end = Digits(start);
        if (text[end] == '.' && text[end + 1] != '.')
        {
            end = Digits(end + 1);
        }

        if (text[end] is 'e' or 'E')
        {
            int exponent = text[end + 1] is '+' or '-' ? end + 2 : end + 1;
            end = char.IsAsciiDigit(text[exponent]) ? Digits(exponent) : end;
        }

        return end;

        int Digits(int from) => from + text.AsSpan(from).IndexOfAnyExceptInRange('0', '9');
    }
}
