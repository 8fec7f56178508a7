namespace CD8Cluster.Models.Language.Events;

/// <summary>Reads events, and the indented blocks that they share with other statements.</summary>
internal class EventParser(List<Token> tokens) : ExpressionParser(tokens)
{
    /// <summary>These begin an event only where they could be nothing else, so they remain free as names.</summary>
    public static readonly string[] EventWords = ["at", "every", "when"];

    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!="];
    private static readonly string[] Updates = ["+", "-", "*", "/"];

    protected bool SeesEvent =>
        EventWords.Any(word => Sees(word)) && (Peek(1).Kind is TokenKind.Name or TokenKind.Number || LineHas(":"));

    protected bool LineHas(string symbol)
    {
        int ahead = 0;
        while (!EndsLine(ahead) && !Sees(symbol, ahead))
        {
            ahead++;
        }

        return Sees(symbol, ahead);
    }

    /// <summary>Reads to the end of the event's last line.</summary>
    protected EventStatement Event()
    {
        Token word = Next();
        Timing timing = word.Text switch
        {
            "at" => Listed(),
            "every" => new PeriodicTiming(Expression(), After("from"), After("to")),
            _ => new TestedTiming(Expression()),
        };
        if (!Sees(":"))
        {
            string example = word.Text switch
            {
                "at" => "at 0, 28",
                "every" => "every 24 from 0 to 240",
                _ => "when V < 50",
            };
            throw Current.At.Error(
                $"expected ':' before what the event changes, but found {Current.Description}. "
                    + $"Write it like {example}: X += amount"
            );
        }

        return new(word.At, timing, Body(word.At));
    }

    protected ForStatement For(SourceLocation at, Func<SourceLocation, List<Statement>> body)
    {
        string variable = ExpectName("a name for the index").Text;
        Expect("in", "after the index");
        return new(at, variable, Range(), body(at));
    }

    /// <summary><paramref name="line"/> reads one line of the block, with its end.</summary>
    protected List<Statement> Indented(SourceLocation header, Func<List<Statement>> line)
    {
        Expect(":", "to open the block");
        EndLine();
        var body = new List<Statement>();
        int column = Current.At.Column;
        while (Current.Kind != TokenKind.EndOfFile && Current.At.Column > header.Column)
        {
            if (Current.At.Column != column)
            {
                throw Current.At.Error(
                    "this line is indented differently from the rest of its block. "
                        + "Line them up, with spaces or tabs but not both."
                );
            }

            body.AddRange(Nested(line));
        }

        return body.Count > 0 ? body : throw header.Error("this block is empty. Indent the lines that belong to it.");
    }

    // Walks along a chain of tests, since one may be too long to follow by recursion.
    private static bool IsTest(Syntax syntax)
    {
        var pending = new Stack<Syntax>([syntax]);
        while (pending.TryPop(out Syntax? part))
        {
            if (part is CallSyntax { Name: "and" or "or" or "not" } logic)
            {
                logic.Args.ToList().ForEach(pending.Push);
            }
            else if (part is not CallSyntax call || !Comparisons.Contains(call.Name))
            {
                return false;
            }
        }

        return true;
    }

    private bool EndsLine(int ahead) => Peek(ahead).Kind is TokenKind.EndOfLine or TokenKind.EndOfFile;

    private Syntax? After(string word) => Take(word) ? Expression() : null;

    // Antimony writes at (test).
    private Timing Listed()
    {
        List<Syntax> times = CommaSeparated(Expression);
        if (times is [var only] && IsTest(only))
        {
            return new TestedTiming(only);
        }

        return times.Find(time => time is CallSyntax { Name: "and" or "or" or "not" }) is { } joined
            ? throw joined.At.Error("part times with commas, as in at 0, 28: ... Write a test as when TEST: ...")
            : new ListedTiming(times);
    }

    private List<Statement> Body(SourceLocation header)
    {
        if (EndsLine(1))
        {
            return Indented(header, BodyLine);
        }

        Expect(":", "before the assignments");
        List<Statement> assignments = Assignments();
        return Current.Kind != TokenKind.EndOfFile && Current.At.Column > header.Column
            ? throw Current.At.Error(
                "this line is indented under an event that is complete on its own line. "
                    + "To make it part of the event, begin a new line after the colon. If not, remove the indent."
            )
            : assignments;
    }

    private List<Statement> BodyLine() => Sees("for") ? [For(Next().At, Body)] : Assignments();

    private List<Statement> Assignments()
    {
        List<Statement> assignments = [Assignment()];
        while ((Take(",") || Take(";")) && !EndsLine(0))
        {
            assignments.Add(Assignment());
        }

        EndLine();
        return assignments;
    }

    private AssignmentStatement Assignment()
    {
        if (SeesEvent)
        {
            throw Current.At.Error("an event cannot stand inside another. Give it a line of its own, not indented.");
        }

        NameSyntax target = IndexedName("a species or a definition to change");
        if (Updates.Any(symbol => Sees(symbol)) && Sees("=", 1))
        {
            Token update = Next();
            Next();
            return new(target.At, target, Updated(target, update, Expression()));
        }

        // R's <- and Antimony's := are two tokens each.
        int length = (Sees("<") && Sees("-", 1)) || (Sees(":") && Sees("=", 1)) ? 2 : 1;
        if (length == 1 && !Sees("="))
        {
            throw Unexpected($"=, += or -= after '{target.Name}', since an event holds only assignments");
        }

        for (int taken = 0; taken < length; taken++)
        {
            Next();
        }

        return new(target.At, target, Expression());
    }

    private static CallSyntax Updated(NameSyntax target, Token update, Syntax amount) =>
        update.Text == "-"
            ? new(update.At, "+", [target, new CallSyntax(update.At, "-", [amount])])
            : new(update.At, update.Text, [target, amount]);
}
