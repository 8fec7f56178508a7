using CD8Cluster.Models.Language.Events;
using CD8Cluster.Models.Language.Habits;

namespace CD8Cluster.Models.Language;

/// <summary>Reads the statements of one model file. Blocks are marked by indentation.</summary>
internal sealed class StatementParser(List<Token> tokens) : EventParser(tokens)
{
    public static readonly string[] Keywords =
    [
        "include",
        "species",
        "lineage",
        "function",
        "process",
        "input",
        "output",
        "start",
        "resolution",
        "for",
    ];

    public static List<Statement> ParseFile(string text, string file)
    {
        var parser = new StatementParser(StatementHabits.Translate(Lexer.Read(text, new(file))));
        var statements = new List<Statement>();
        while (parser.Current.Kind != TokenKind.EndOfFile)
        {
            statements.AddRange(parser.Statement());
        }

        return statements;
    }

    private List<Statement> Statement()
    {
        SourceLocation at = Current.At;
        if (SeesEvent)
        {
            return [Event()];
        }

        // A keyword is an ordinary name when an operator follows it.
        bool keyword =
            Current.Kind == TokenKind.Name
            && Keywords.Contains(Current.Text)
            && (
                Peek(1).Kind is TokenKind.Name or TokenKind.Text or TokenKind.Number
                || (Sees("resolution") && Sees("(", 1))
            );
        List<Statement> statements = (keyword ? Next().Text : "") switch
        {
            "include" =>
            [
                new IncludeStatement(
                    at,
                    Current.Kind == TokenKind.Text ? Next().Text : throw Unexpected("a file name in double quotes")
                ),
            ],
            "species" => [.. CommaSeparated(Species).SelectMany(declared => declared)],
            "lineage" => [Lineage()],
            "function" => [Function()],
            "process" => [Process(at)],
            "input" => [Input()],
            "output" => [.. CommaSeparated(Output).SelectMany(declared => declared)],
            "start" => [SteadyStart(at)],
            "resolution" => [new ResolutionStatement(at, Expression())],
            "for" => [For(at, Block)],
            _ => LineHas("->") ? [Reaction()] : Named(),
        };
        if (statements[0] is not (ForStatement or ProcessDeclaration))
        {
            EndLine();
        }

        return statements;
    }

    private List<Statement> Named()
    {
        if (Current.Kind == TokenKind.Name && Sees("(", 1) && !LineHas("="))
        {
            return Expression() is CallSyntax call
                ? [new ProcessCallStatement(call.At, call)]
                : throw Unexpected("a statement");
        }

        if (Sees(",", 1) || Sees("~", 1))
        {
            List<Token> names = CommaSeparated(() => ExpectName("a parameter's name"));
            Expect("~", "and a prior after the names");
            Syntax prior = Expression();
            return [.. names.Select(token => new PriorDeclaration(token.At, token.Text, prior))];
        }

        NameSyntax name = IndexedName("a statement");
        if (Take("'"))
        {
            Expect("=", "after the derivative");
            return [new DerivativeStatement(name.At, name, Expression())];
        }

        if (Take("("))
        {
            if (Current is not { Kind: TokenKind.Number, Text: "0" })
            {
                throw name.At.Error(
                    $"write a starting value as {name.Name}(0) = ..., or a function as function {name.Name}(...) = ..."
                );
            }

            Next();
            Expect(")", "after the 0");
            Expect("=", "before the starting value");
            return [new StartValueStatement(name.At, name, Expression())];
        }

        if (name.Index is null && Take("="))
        {
            (Syntax value, string written) = WrittenExpression();
            return [new ValueDeclaration(name.At, name.Name, value) { Written = written }];
        }

        throw Suggestions.Nearest(name.Name, LineHas(":") ? [.. Keywords, .. EventWords] : Keywords) is { } nearest
        && nearest != name.Name
            ? name.At.Error($"'{name.Name}' does not begin a statement. Did you mean '{nearest}'?")
            : Unexpected(
                $"{(name.Index is null ? "= (a definition), ~ (a prior), " : "")}' (a derivative), "
                    + $"(0) (a starting value) or -> (a reaction) after '{name.Name}'"
            );
    }

    private SpeciesDeclaration SpeciesName()
    {
        Token name = ExpectName("a species");
        RangeSyntax? range = null;
        if (Take("["))
        {
            range = Range();
            Expect("]", "after the range");
        }

        return new(name.At, name.Text, range);
    }

    private List<Statement> Species()
    {
        SpeciesDeclaration species = SpeciesName();
        if (!Take("="))
        {
            return [species];
        }

        // The index's name cannot be typed, so it hides none of the user's.
        const string member = "#member";
        SourceLocation at = species.At;
        var start = new StartValueStatement(
            at,
            new(at, species.Name, species.Range is null ? null : new NameSyntax(at, member)),
            Expression()
        );
        return [species, species.Range is { } range ? new ForStatement(at, member, range, [start]) : start];
    }

    private LineageDeclaration Lineage()
    {
        Token name = ExpectName("a name for the lineage");
        Expect("=", "after the lineage's name");
        return new(name.At, name.Text, CommaSeparated(LineagePart));
    }

    private LineagePart LineagePart()
    {
        Token name = ExpectName("a species");
        Syntax? first = Take("[") ? Expression() : null;
        RangeSyntax? range = first is not null && Take("..") ? new(first, Expression()) : null;
        if (first is not null)
        {
            Expect("]", "after the index or range");
        }

        return new(new(name.At, name.Text, range is null ? first : null), range);
    }

    private ValueDeclaration Input()
    {
        Token name = ExpectName("a name for the input");
        string example = $"as in input {name.Text} = table(\"{name.Text}.csv\", step)";
        if (!Take("=") || !Take("table") || !Take("(") || Current.Kind != TokenKind.Text)
        {
            throw Unexpected($"a table's file name in double quotes, {example}");
        }

        Token path = Next();
        string? column = null;
        string? shape = null;
        while (Take(","))
        {
            bool isLabelled = Take("column") && Take("=");
            if (column is null && Current.Kind == TokenKind.Text)
            {
                column = Next().Text;
            }
            else if (shape is null && !isLabelled && (Sees("step") || Sees("linear")))
            {
                shape = Next().Text;
            }
            else
            {
                throw Unexpected("step or linear, or a column's heading in double quotes, each once");
            }
        }

        Expect(")", "to close the call of table");
        return shape is not null
            ? new(name.At, name.Text, new TableSyntax(path.At, name.Text, path.Text, column, shape == "linear"))
            : throw path.At.Error(
                $"say what holds between the rows: step keeps each value, and linear joins them, {example}"
            );
    }

    private List<Statement> Output()
    {
        Token name = ExpectName("a name for the output");
        var output = new OutputStatement(name.At, name.Text);
        return Take("=") ? [output, new ValueDeclaration(name.At, name.Text, Expression())] : [output];
    }

    private (Token Name, List<string> Parameters) Signature()
    {
        Token name = ExpectName("a name");
        Expect("(", "before the arguments");
        List<string> parameters = Sees(")") ? [] : CommaSeparated(() => ExpectName("an argument's name").Text);
        Expect(")", "after the arguments");
        return parameters.Distinct().Count() == parameters.Count
            ? (name, parameters)
            : throw name.At.Error($"two arguments of '{name.Text}' have the same name. Rename one.");
    }

    private FunctionDeclaration Function()
    {
        (Token name, List<string> parameters) = Signature();
        Expect("=", "before the function's value");
        return new(name.At, name.Text, parameters, Expression());
    }

    private ProcessDeclaration Process(SourceLocation at)
    {
        (Token name, List<string> parameters) = Signature();
        return new(name.At, name.Text, parameters, Block(at));
    }

    private SteadyStartStatement SteadyStart(SourceLocation at)
    {
        Expect("steady", "after 'start'");
        return new(
            at,
            !Take("with")
                ? []
                : CommaSeparated(() =>
                {
                    Token name = ExpectName("a name that has another value at rest");
                    Expect("=", "before the resting value");
                    return new ValueDeclaration(name.At, name.Text, Expression());
                })
        );
    }

    private List<Statement> Block(SourceLocation header)
    {
        List<Statement> body = Indented(header, Statement);
        if (
            body.Find(statement =>
                statement
                    is not (
                        ReactionStatement
                        or DerivativeStatement
                        or StartValueStatement
                        or EventStatement
                        or ForStatement
                        or ProcessCallStatement
                    )
            ) is
            { } misplaced
        )
        {
            throw misplaced.At.Error(
                "a block holds only reactions, derivatives, starting values, events, loops and processes. "
                    + "Move this line out of it."
            );
        }

        return body;
    }

    private ReactionStatement Reaction()
    {
        SourceLocation at = Current.At;
        List<ReactionTerm> terms = Side("->", -1);
        Expect("->", "between reactants and products");
        terms.AddRange(Side(";", 1));
        Expect(";", "and the rate after the reaction");
        return terms.Count > 0
            ? new(at, terms, Expression())
            : throw at.Error("this reaction has no species. Name one on either side of ->.");
    }

    private List<ReactionTerm> Side(string end, int sign)
    {
        var terms = new List<ReactionTerm>();
        while (!Sees(end) && (terms.Count == 0 || Take("+")))
        {
            double count = Current.Kind == TokenKind.Number ? Number() : 1;
            terms.Add(new(sign * count, IndexedName($"a species or '{end}'")));
        }

        return terms;
    }
}
