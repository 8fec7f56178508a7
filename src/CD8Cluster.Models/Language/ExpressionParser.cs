using System.Globalization;
using CD8Cluster.Models.Language.Habits;

namespace CD8Cluster.Models.Language;

/// <summary>A cursor over tokens that reads expressions.</summary>
internal class ExpressionParser(List<Token> tokens)
{
    private const int MaxLookAhead = 500;
    private const string AmbiguousNot =
        "languages differ on how far this '!' reaches. Put brackets round it and its test: (not (test)).";

    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!=", "<>"];
    private static readonly string[] Ors = ["or", "||", "|", "OR"];
    private static readonly string[] Ands = ["and", "&&", "&", "AND"];
    private static readonly string[] Arithmetic = ["+", "-", "*", "/", "^", "**"];
    private int position;
    private int depth;

    protected Token Current => Peek(0);

    /// <summary>Reads text that holds one expression and nothing else.</summary>
    public static Syntax Parse(string text, SourceLocation origin)
    {
        var parser = new ExpressionParser(Lexer.Read(text, origin));
        Syntax expression = parser.Expression();
        parser.EndLine();
        return parser.Current.Kind == TokenKind.EndOfFile ? expression : throw parser.Unexpected("a single expression");
    }

    protected Token Peek(int ahead) => tokens[Math.Min(position + ahead, tokens.Count - 1)];

    protected Token Next() => tokens[Math.Min(position++, tokens.Count - 1)];

    protected bool Sees(string text, int ahead = 0) =>
        Peek(ahead) is { Kind: TokenKind.Symbol or TokenKind.Name } token && token.Text == text;

    protected bool Take(string text)
    {
        bool found = Sees(text);
        position += found ? 1 : 0;
        return found;
    }

    protected void Expect(string text, string purpose)
    {
        if (!Take(text))
        {
            throw Unexpected($"'{text}' {purpose}");
        }
    }

    protected Token ExpectName(string what) => Current.Kind == TokenKind.Name ? Next() : throw Unexpected(what);

    protected void EndLine()
    {
        if (Current.Kind is not (TokenKind.EndOfLine or TokenKind.EndOfFile))
        {
            throw Unexpected(
                Current.Kind == TokenKind.Symbol && !Sees("(")
                    ? "the end of the line"
                    : "an operator such as *, or the end of the line"
            );
        }

        Next();
    }

    protected BadInputException Unexpected(string expected) =>
        Current.At.Error($"expected {expected}, but found {Current.Description}.");

    protected List<T> CommaSeparated<T>(Func<T> item)
    {
        List<T> items = [item()];
        while (Take(","))
        {
            items.Add(item());
        }

        return items;
    }

    protected T Nested<T>(Func<T> read)
    {
        if (++depth > ModelLimits.ExpressionDepth)
        {
            throw Current.At.Error(
                $"this is nested more than {ModelLimits.ExpressionDepth} deep. Give its parts names of their own, "
                    + "or write a long chain of choices as a flat sum: a * (t < 1) + b * (1 <= t < 2) + ... "
                    + "Values over time can come from a file: input u = table(\"u.csv\", step)"
            );
        }

        T result = read();
        depth--;
        return result;
    }

    protected Syntax Expression() => Nested(Choice);

    /// <summary>An expression, with its text for messages.</summary>
    protected (Syntax Value, string Written) WrittenExpression()
    {
        int start = position;
        Syntax value = Expression();
        return (value, TokenLine.Show(tokens[start..Math.Min(position, tokens.Count)]));
    }

    protected RangeSyntax Range()
    {
        Syntax first = Expression();
        Expect("..", "between the ends of a range");
        return new(first, Expression());
    }

    protected NameSyntax IndexedName(string what)
    {
        Token name = ExpectName(what);
        if (!Take("["))
        {
            return new(name.At, name.Text);
        }

        Syntax index = Expression();
        Expect("]", "after the index");
        return new(name.At, name.Text, index);
    }

    protected double Number()
    {
        Token token = Next();
        double value = double.Parse(token.Text, CultureInfo.InvariantCulture);
        return double.IsFinite(value)
            ? value
            : throw token.At.Error($"{token.Text} is too large for a number; the limit is 1e308.");
    }

    // Berkeley Madonna's IF test THEN a ELSE b, R's if (test) a else b, and Python's a if test else b.
    private Syntax Choice()
    {
        SourceLocation at = Current.At;
        if (SeesWord("if") && IsSpelledOutChoice())
        {
            Next();
            bool hasThen = WordFollows("then");
            Syntax test = hasThen ? Logic() : Primary();
            ExpectWord("then", isNeeded: hasThen);
            Syntax yes = Expression();
            ExpectWord("else", isNeeded: true);
            return new CallSyntax(at, "if", [test, yes, Expression()]);
        }

        Syntax value = Logic();
        if (!Take("if"))
        {
            return value;
        }

        Syntax condition = Logic();
        ExpectWord("else", isNeeded: true);
        return new CallSyntax(at, "if", [condition, value, Expression()]);
    }

    private Syntax Logic() => Chain(Ors, () => Chain(Ands, Negation, "and"), "or");

    private bool SeesWord(string word, int ahead = 0) =>
        Peek(ahead).Kind == TokenKind.Name && Peek(ahead).Text.Equals(word, StringComparison.OrdinalIgnoreCase);

    private void ExpectWord(string word, bool isNeeded)
    {
        if (isNeeded && !SeesWord(word))
        {
            throw Unexpected($"'{word}', or a choice written as if(test, then, otherwise)");
        }

        position += isNeeded ? 1 : 0;
    }

    // if(a, b, c) has commas, and a model may call something of its own IF.
    private bool IsSpelledOutChoice() =>
        WordFollows("then") || (Sees("if") && Sees("(", 1) && WordFollows("else") && !OpensList());

    private bool OpensList() =>
        Following().TakeWhile(next => next.Depth > 0).Any(next => next.Depth == 1 && Sees(",", next.Ahead));

    // The word stands where only an operator could, so it is none of the model's names.
    private bool WordFollows(string word) =>
        Following().Any(next => next.Depth == 0 && SeesWord(word, next.Ahead) && EndsOperand(Peek(next.Ahead - 1)));

    private static bool EndsOperand(Token token) =>
        token.Kind == TokenKind.Symbol
            ? token.Text is ")" or "]"
            : token.Text is not ("and" or "or" or "not" or "in" or "for");

    // The rest of this expression, each token with its depth in brackets.
    private IEnumerable<(int Ahead, int Depth)> Following()
    {
        int level = 0;
        for (
            int ahead = 1;
            ahead < MaxLookAhead && Peek(ahead).Kind is not (TokenKind.EndOfLine or TokenKind.EndOfFile);
            ahead++
        )
        {
            level += Sees("(", ahead) ? 1 : 0;
            level -= Sees(")", ahead) ? 1 : 0;
            if (level < 0 || (level == 0 && Sees(",", ahead)))
            {
                yield break;
            }

            yield return (ahead, level);
        }
    }

    private Syntax Chain(string[] operators, Func<Syntax> operand, string? name = null)
    {
        Syntax left = operand();
        while (operators.Any(symbol => Sees(symbol)))
        {
            Token symbol = Next();
            left = new CallSyntax(symbol.At, name ?? symbol.Text, [left, operand()]);
        }

        return left;
    }

    private Syntax Negation()
    {
        if (Sees("not"))
        {
            return new CallSyntax(Next().At, "not", [Nested(Negation)]);
        }

        if (!Sees("!"))
        {
            return Comparison();
        }

        // In R, !a * b is !(a * b), and in C it is (!a) * b.
        var negated = new CallSyntax(Next().At, "not", [Nested(Primary)]);
        return Arithmetic.Concat(Comparisons).Any(symbol => Sees(symbol))
            ? throw negated.At.Error(AmbiguousNot)
            : negated;
    }

    // a < t < b means what it does in mathematics.
    private Syntax Comparison()
    {
        Syntax left = Terms();
        Syntax? all = null;
        while (Comparisons.Any(symbol => Sees(symbol)))
        {
            Token symbol = Next();
            Syntax right = Terms();
            var test = new CallSyntax(symbol.At, symbol.Text == "<>" ? "!=" : symbol.Text, [left, right]);
            all = all is null ? test : new CallSyntax(symbol.At, "and", [all, test]);
            left = right;
        }

        return all ?? left;
    }

    private Syntax Terms()
    {
        List<Syntax> terms = [Product()];
        while (Sees("+") || Sees("-"))
        {
            Token sign = Next();
            terms.Add(sign.Text == "+" ? Product() : new CallSyntax(sign.At, "-", [Product()]));
        }

        return terms.Count == 1 ? terms[0] : new CallSyntax(terms[0].At, "+", terms);
    }

    private Syntax Product() => Chain(["*", "/"], Signed);

    private Syntax Signed()
    {
        if (Sees("-") || Sees("+"))
        {
            Token sign = Next();
            return new CallSyntax(sign.At, sign.Text, [Nested(Signed)]);
        }

        Syntax operand = Primary();
        return Sees("^") || Sees("**") ? new CallSyntax(Next().At, "pow", [operand, Nested(Signed)]) : operand;
    }

    private Syntax Primary()
    {
        if (Current.Kind == TokenKind.Number)
        {
            return new NumberSyntax(Current.At, Number());
        }

        if (Take("("))
        {
            Syntax inner = Expression();
            Expect(")", "to close the bracket");
            return inner;
        }

        if (Sees("!"))
        {
            throw Current.At.Error(AmbiguousNot);
        }

        return Current.Kind == TokenKind.Name && Sees("(", 1) ? Call() : IndexedName("a number, a name or '('");
    }

    private Syntax Call()
    {
        Token name = Next();
        Next();
        List<Syntax> args = Sees(")") ? [] : CommaSeparated(Expression);
        Syntax call = new CallSyntax(name.At, name.Text, args);
        if (name.Text == "sum" && args.Count == 1 && Take("for"))
        {
            string variable = ExpectName("a name for the index").Text;
            Expect("in", "after the index");
            call = new SumOverSyntax(name.At, args[0], variable, Range());
        }

        Expect(")", $"to close the call of {name.Text}");
        return call;
    }
}
