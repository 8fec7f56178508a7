using System.Text;

namespace CD8Cluster.Models.Language.Habits;

/// <summary>The tokens of one statement, to be matched against patterns and shown in messages.</summary>
internal sealed class TokenLine(List<Token> tokens)
{
    /// <summary>In a pattern, any name.</summary>
    public const string AnyName = "<name>";

    private const int MaxShown = 80;

    public List<Token> Tokens => tokens;

    public SourceLocation At => tokens[0].At;

    /// <summary>Tokens as a person would type them.</summary>
    public static string Show(IEnumerable<Token> tokens)
    {
        var text = new StringBuilder();
        Token? previous = null;
        bool followsSign = false;
        foreach (Token token in tokens.Take(MaxShown))
        {
            bool isCall = token.Text is "(" or "[" && previous?.Kind == TokenKind.Name;
            bool isTight =
                previous is null
                || followsSign
                || isCall
                || previous?.Text is "(" or "[" or "^"
                || token.Text is ")" or "]" or "," or "'" or "^";
            text.Append(isTight ? "" : " ").Append(token.Text);
            followsSign =
                token.Text is "-" or "!" && previous is null or { Kind: TokenKind.Symbol, Text: not (")" or "]") };
            previous = token;
        }

        return tokens.Skip(MaxShown).Any() ? $"{text} ..." : text.ToString();
    }

    public bool Is(int index, string text) =>
        index >= 0
        && index < tokens.Count
        && (
            text == AnyName
                ? tokens[index].Kind == TokenKind.Name
                : tokens[index].Kind != TokenKind.Text && tokens[index].Text == text
        );

    public bool StartsWith(params string[] pattern) => pattern.Index().All(part => Is(part.Index, part.Item));

    /// <summary>The first place of any of these symbols outside brackets; -1 if there is none.</summary>
    public int Find(params string[] symbols)
    {
        int depth = 0;
        for (int index = 0; index < tokens.Count; index++)
        {
            depth += Is(index, "(") || Is(index, "[") ? 1 : 0;
            depth -= Is(index, ")") || Is(index, "]") ? 1 : 0;
            if (depth == 0 && tokens[index].Kind == TokenKind.Symbol && symbols.Contains(tokens[index].Text))
            {
                return index;
            }
        }

        return -1;
    }

    public string Show(Range range) => Show(tokens[range]);

    public Token Symbol(string text) => new(TokenKind.Symbol, text, At);

    /// <summary>The line keeps its place, which gives its indentation.</summary>
    public void ReplaceStart(int count, params IEnumerable<Token> start)
    {
        SourceLocation at = At;
        tokens.RemoveRange(0, count);
        tokens.InsertRange(0, start);
        tokens[0] = tokens[0] with { At = at };
    }
}
