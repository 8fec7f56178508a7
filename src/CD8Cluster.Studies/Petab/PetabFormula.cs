using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Petab;

/// <summary>
/// A formula in a table. Version 1 fixes no grammar, so the common spellings of SymPy and SBML are both read.
/// </summary>
internal sealed class PetabFormula
{
    private static readonly string[] AsInMathMl =
    [
        .. "cot sec csc coth sech csch arccot arcsec arccsc".Split(' '),
        .. "arcsinh arccosh arctanh arccoth arcsech arccsch".Split(' '),
    ];

    private static readonly Dictionary<string, Func<Expr, Expr>> Functions = new(AsInMathMl.Select(FromMathMl))
    {
        ["sign"] = x => Expr.Select(Expr.Less(0, x), 1, Expr.Select(Expr.Less(x, 0), -1, x)),
    };

    private readonly Syntax syntax;
    private readonly HashSet<string> names = [];

    public PetabFormula(Field field) => syntax = Translate(ExpressionParser.Parse(field.Required.Text, field.At), 0);

    public IReadOnlySet<string> Names => names;

    public Expr Evaluate(Func<string, Expr?> find, IEnumerable<string> known) =>
        Formula.Evaluate(syntax, name => find(name) ?? Truth(name), known, Functions);

    private static Expr? Truth(string name) =>
        bool.TryParse(name, out bool value) ? Expr.Constant(value ? 1 : 0) : null;

    private static KeyValuePair<string, Func<Expr, Expr>> FromMathMl(string name) =>
        new(name, x => MathOperators.All[name].Apply([x]));

    private static CallSyntax Respell(CallSyntax call)
    {
        return (call.Name, call.Args) switch
        {
            ("log", [var x, var radix]) => Call("/", Call("log", x), Call("log", radix)),
            ("piecewise", [_, _, ..] args) => (CallSyntax)
                Enumerable
                    .Range(0, args.Count / 2)
                    .Reverse()
                    .Aggregate(args.Count % 2 == 1 ? args[^1] : new NumberSyntax(call.At, double.NaN), (rest, piece) =>
                        Call("if", args[(2 * piece) + 1], args[2 * piece], rest)
                    ),
            ("Abs" or "Min" or "Max", _) => call with { Name = call.Name.ToLowerInvariant() },
            ("arcsin" or "arccos" or "arctan", _) => call with { Name = $"a{call.Name[3..]}" },
            ("ceiling", _) => call with { Name = "ceil" },
            _ => call,
        };

        CallSyntax Call(string name, params Syntax[] args) => new(call.At, name, args);
    }

    private Syntax Translate(Syntax node, int depth)
    {
        if (node is NameSyntax name)
        {
            names.Add(name.Name);
        }

        if (depth > ModelLimits.ExpressionDepth)
        {
            throw Builtins.TooDeep(node.At);
        }

        return node is CallSyntax call
            ? Respell(call with { Args = [.. call.Args.Select(argument => Translate(argument, depth + 1))] })
            : node;
    }
}
