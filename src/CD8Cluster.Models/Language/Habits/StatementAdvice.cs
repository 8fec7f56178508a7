using CD8Cluster.Models.Language.Events;
using static CD8Cluster.Models.Language.Habits.TokenLine;

namespace CD8Cluster.Models.Language.Habits;

/// <summary>Refuses statements of other languages that have no safe reading, and shows what to write.</summary>
internal static class StatementAdvice
{
    public static void RefuseForeign(TokenLine line)
    {
        if ((AboutEvents(line) ?? AboutEquations(line) ?? AboutScaffolding(line)) is { } advice)
        {
            throw line.At.Error(advice);
        }
    }

    private static string? AboutEvents(TokenLine line)
    {
        List<Token> tokens = line.Tokens;
        int colon = line.Find(":");
        if (colon > 1 && !line.Is(colon + 1, "=") && tokens[0].Text is "event" or "if" or "after" or "once")
        {
            return "write an event as at TIME: ..., every PERIOD: ..., or when TEST: ..., "
                + "and a choice as if(test, then, otherwise).";
        }

        if (colon == 1 && EventParser.EventWords.Contains(tokens[0].Text))
        {
            return $"say when this happens, before the colon: {tokens[0].Text} ...: {line.Show(2..)}";
        }

        bool setsValue =
            line.StartsWith(AnyName, "(") && line.Is(3, ")") && line.Is(4, "=") && tokens[2].Kind == TokenKind.Number;
        if (!setsValue || tokens[2].Text == "0")
        {
            return null;
        }

        return tokens[2].Text.Trim('0', '.').Length == 0
            ? $"write a starting value with a plain 0: {tokens[0].Text}(0) {line.Show(4..)}"
            : $"only {tokens[0].Text}(0), the starting value, is set in this way. "
                + $"For a later time, write at {tokens[2].Text}: {tokens[0].Text} {line.Show(4..)}";
    }

    private static string? AboutEquations(TokenLine line)
    {
        string name = line.Tokens[0].Text;
        int arrow = line.Find("->");
        if (line.Is(arrow - 1, "<"))
        {
            int end = line.Find(";") is var semicolon && semicolon > arrow ? semicolon : line.Tokens.Count;
            string left = line.Show(..(arrow - 1));
            string right = line.Show((arrow + 1)..end);
            return $"write each direction as a reaction of its own: {left} -> {right} ; forward rate, "
                + $"and {right} -> {left} ; backward rate";
        }

        if (line.StartsWith(AnyName, "'", "'"))
        {
            return $"write a second derivative as two equations: {name}' = speed, and speed' {line.Show(3..)}";
        }

        if (line.StartsWith(AnyName, "(", "t", ")", "="))
        {
            return $"a definition may use t as it is: {name} {line.Show(4..)}";
        }

        if (line.StartsWith(AnyName, "[", "0", "]", "="))
        {
            return $"write a starting value as {name}(0) {line.Show(4..)}, "
                + $"or that of a family's member as {name}[0](0) {line.Show(4..)}";
        }

        if (line.StartsWith(AnyName, "=", "c", "(", AnyName, "="))
        {
            return "give each value a line of its own, and write a starting value as X(0) = ...: "
                + $"{line.Show(4..^1).Replace(", ", "; ", StringComparison.Ordinal)}";
        }

        int file = line.Tokens.FindIndex(token => token.Kind == TokenKind.Text);
        if (line.Is(file - 2, "table") && line.Is(file - 1, "(") && !line.StartsWith("input", AnyName))
        {
            return $"give the table a line of its own, as in input u = table(\"{line.Tokens[file].Text}\", step), "
                + "and use that name.";
        }

        int equals = line.Find("=");
        if (line.StartsWith(AnyName, ",") && equals > 0 && line.Find("~") < 0)
        {
            return $"give each name a line of its own: {name} = ...";
        }

        bool updates = equals == 2 && line.Is(0, AnyName) && line.Tokens[1].Text is "+" or "-" or "*";
        return updates
            ? $"a name is defined once, with all its terms on one line: {name} = ... "
                + $"{line.Tokens[1].Text} {line.Show(3..)}"
                + $"\nTo change it at some time, write at TIME: {name} {line.Tokens[1].Text}= {line.Show(3..)}"
            : null;
    }

    private static string? AboutScaffolding(TokenLine line)
    {
        string word = line.Tokens[0].Text;
        bool standsAlone = line.Tokens.Count == 1 || line.Is(1, AnyName) || (word == "model" && line.Is(1, "*"));
        if (!standsAlone || line.Find("->") >= 0)
        {
            return null;
        }

        return word.ToLowerInvariant() switch
        {
            "const"
            or "var"
            or "parameter"
            or "param"
            or "par"
            or "compartment"
            or "double"
            or "let" when line.Find("=") > 0 => $"'{word}' is not needed: {line.Show(1..)}",
            "def" =>
                "write a function on one line, as function f(x) = ..., and each rate on a line of its own, as V' = ...",
            "return" => "nothing is returned. Write each rate on a line of its own, as V' = ..., and remove this line.",
            "model" or "end" or "import" or "from" or "const" or "var" or "method" =>
                $"a model file holds only the model's statements, and needs no '{word}'. Remove this line.",
            "limit" =>
                "a species cannot be clipped. Write its rate so that it stops at the limit, or remove this line.",
            "next" => "there are no difference equations. Write the rate of change, as V' = ...",
            _ => null,
        };
    }
}
