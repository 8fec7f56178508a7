using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>Expressions that stand outside a model file: in a study, a table or a command.</summary>
internal static class Formula
{
    /// <summary>
    /// <paramref name="find"/> gives each name's value or null; <paramref name="names"/> are offered for an unknown
    /// one.
    /// </summary>
    public static Expr Parse(string text, SourceLocation origin, Func<string, Expr?> find, IEnumerable<string> names) =>
        Evaluate(ExpressionParser.Parse(text, origin), find, names);

    /// <summary><paramref name="unary"/> holds a format's own functions of one argument.</summary>
    public static Expr Evaluate(
        Syntax root,
        Func<string, Expr?> find,
        IEnumerable<string> names,
        IReadOnlyDictionary<string, Func<Expr, Expr>>? unary = null
    )
    {
        return Visit(root, 0);

        Expr Visit(Syntax syntax, int depth) =>
            syntax switch
            {
                _ when depth > ModelLimits.ExpressionDepth => throw Builtins.TooDeep(syntax.At),
                NumberSyntax number => number.Value,
                NameSyntax name when Spell(name, depth) is var spelt => find(spelt)
                    ?? Builtins.Constant(spelt)
                    ?? throw name.At.Error($"'{spelt}' is not known here.{Suggestions.For(spelt, names)}"),
                CallSyntax { Name: IntervalChange.Name } call => IntervalChange.Of(call, arg => Visit(arg, depth + 1)),
                CallSyntax { Args: [var only] } call when unary?.GetValueOrDefault(call.Name) is { } function =>
                    function(Visit(only, depth + 1)),
                CallSyntax call => Builtins.Apply(call, arg => Visit(arg, depth + 1), []),
                _ => throw syntax.At.Error(
                    "a sum over an index belongs in a model file. Give it a name there, and use the name."
                ),
            };

        string Spell(NameSyntax name, int depth) =>
            name.Index is null ? name.Name : $"{name.Name}[{Visit(name.Index, depth + 1)}]";
    }
}
