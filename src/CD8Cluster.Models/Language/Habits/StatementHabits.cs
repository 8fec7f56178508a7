using CD8Cluster.Models.Language.Events;
using static CD8Cluster.Models.Language.Habits.TokenLine;

namespace CD8Cluster.Models.Language.Habits;

/// <summary>
/// Rewrites statements in the styles of R, Antimony and Berkeley Madonna. Each form here is an error in the plain
/// language, so no model can change its meaning.
/// </summary>
internal static class StatementHabits
{
    public static List<Token> Translate(List<Token> tokens)
    {
        var translated = new List<Token>();
        int start = 0;
        int eventColumn = int.MaxValue;
        bool awaitsBlock = false;
        for (int end = 0; end < tokens.Count; end++)
        {
            if (tokens[end].Kind is not (TokenKind.EndOfLine or TokenKind.EndOfFile))
            {
                continue;
            }

            // The assignments in an event's block have a grammar of their own.
            List<Token> line = tokens[start..end];
            bool isInEvent = line.Count > 0 && (awaitsBlock || line[0].At.Column > eventColumn);
            awaitsBlock = false;
            eventColumn = isInEvent ? eventColumn : int.MaxValue;
            foreach (TokenLine statement in isInEvent ? [new(line)] : Statements(line))
            {
                if (!isInEvent && IsEvent(statement))
                {
                    RemoveLabel(statement);
                    eventColumn = statement.At.Column;
                    awaitsBlock = statement.Is(statement.Tokens.Count - 1, ":");
                }
                else if (!isInEvent)
                {
                    Respell(statement);
                    StatementAdvice.RefuseForeign(statement);
                }

                translated.AddRange(statement.Tokens);
                translated.Add(tokens[end] with { Kind = TokenKind.EndOfLine });
            }

            start = end + 1;
        }

        translated.Add(tokens[^1]);
        return translated;
    }

    // A semicolon ends a statement, except the one that parts a reaction from its rate, and those in an event.
    private static IEnumerable<TokenLine> Statements(List<Token> line)
    {
        var statement = new List<Token>();
        bool awaitsRate = false;
        bool isFirst = true;
        bool isEvent = false;
        foreach (Token token in line)
        {
            bool isSemicolon = token is { Kind: TokenKind.Symbol, Text: ";" };
            isEvent = isEvent || (isSemicolon && IsEvent(new(statement)));
            if (!isSemicolon || awaitsRate || isEvent)
            {
                // A later statement is indented as its line is.
                statement.Add(
                    statement.Count == 0 ? token with { At = token.At with { Column = line[0].At.Column } } : token
                );
                awaitsRate = !isSemicolon && (awaitsRate || token is { Kind: TokenKind.Symbol, Text: "->" });
            }
            else if (statement.Count > 0)
            {
                yield return Checked(statement, isFirst);
                statement = [];
                isFirst = false;
            }
        }

        if (statement.Count > 0)
        {
            yield return Checked(statement, isFirst && line[0].Text != ";");
        }
    }

    private static TokenLine Checked(List<Token> tokens, bool isFirst)
    {
        var statement = new TokenLine(tokens);
        bool isProse =
            tokens.TrueForAll(token => token.Text is not ("=" or "~" or "->" or "<" or "("))
            && !StatementParser.Keywords.Contains(tokens[0].Text)
            && !IsEvent(statement);
        return isProse && !isFirst
            ? throw statement.At.Error(
                $"what follows the ';' is no statement. Comments start with #: # {statement.Show(..)}"
            )
            : statement;
    }

    // at: A -> B is a labelled reaction, and at(0) := 1 a starting value.
    private static bool IsEvent(TokenLine statement)
    {
        TokenLine line = IsLabelled(statement) ? new(statement.Tokens[2..]) : statement;
        int colon = line.Find(":");
        return colon > 1 && !line.Is(colon + 1, "=") && EventParser.EventWords.Any(word => line.Is(0, word));
    }

    private static bool IsLabelled(TokenLine line) =>
        line.StartsWith(AnyName, ":") && line.Tokens.Count > 2 && (line.Find("->") > 0 || line.Is(2, "at"));

    private static void RemoveLabel(TokenLine line)
    {
        if (IsLabelled(line))
        {
            line.ReplaceStart(2);
        }
    }

    private static void Respell(TokenLine line)
    {
        RemoveLabel(line);
        RespellAssignment(line);
        int equals = line.Find("=");
        if (equals > 0 && Differentiated(line, equals) is { } species)
        {
            line.ReplaceStart(equals, [.. species, line.Symbol("'")]);
        }
        else if (equals > 0 && Started(line, equals) is { } started)
        {
            line.ReplaceStart(
                equals,
                [.. started, line.Symbol("("), new(TokenKind.Number, "0", line.At), line.Symbol(")")]
            );
        }
    }

    // R's <- and Antimony's :=. Further on in a statement, x<-1 is a test.
    private static void RespellAssignment(TokenLine line)
    {
        int first = line.Find("<", ":", "=", "~", "->");
        bool isArrow =
            line.Is(first, "<")
            && line.Is(first + 1, "-")
            && !line.Is(0, "for")
            && !(line.Is(0, "resolution") && first > 1);
        if (first > 0 && (isArrow || (line.Is(first, ":") && line.Is(first + 1, "="))))
        {
            line.Tokens[first + 1] = line.Tokens[first] with { Text = "=" };
            line.Tokens.RemoveAt(first);
        }
    }

    private static List<Token>? Differentiated(TokenLine line, int equals)
    {
        List<Token> left = line.Tokens[..equals];
        bool endsInDt = equals > 2 && line.Is(equals - 2, "/") && line.Is(equals - 1, "dt");
        if (line.StartsWith("d", "/", "dt", "(", AnyName) && line.Is(equals - 1, ")"))
        {
            return left[4..^1];
        }

        if (line.StartsWith("d", "/", "dt", AnyName))
        {
            return left[3..];
        }

        if (line.StartsWith("deriv", "(", AnyName) && line.Is(equals - 1, ")"))
        {
            return left[2..^1];
        }

        if (endsInDt && line.StartsWith("d", "(", AnyName) && line.Is(equals - 3, ")"))
        {
            return left[2..^3];
        }

        if (endsInDt && left[0] is { Kind: TokenKind.Name, Text: ['d', _, ..] name } && !char.IsDigit(name[1]))
        {
            bool namesTime = line.StartsWith(AnyName, "(", "t", ")", "/");
            return [left[0] with { Text = name[1..] }, .. namesTime ? [] : left[1..^2]];
        }

        return line.StartsWith(AnyName, "'", "(", "t", ")", "=") ? left[..1] : null;
    }

    private static List<Token>? Started(TokenLine line, int equals)
    {
        if (line.Tokens[0].Text.ToUpperInvariant() is not ("INIT" or "INITIAL"))
        {
            return null;
        }

        if (line.Is(1, AnyName))
        {
            return line.Tokens[1..equals];
        }

        return line.Is(1, "(") && line.Is(2, AnyName) && line.Is(equals - 1, ")") ? line.Tokens[2..(equals - 1)] : null;
    }
}
