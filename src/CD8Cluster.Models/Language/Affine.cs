using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>
/// A whole number plus whole multiples of integer parameters: the form of every index and family bound.
/// </summary>
internal sealed record Affine(double Constant, IReadOnlyList<(string Name, double Factor)> Terms)
{
    public static implicit operator Affine(double constant) => new(constant, []);

    public static Affine operator +(Affine left, Affine right) =>
        new(left.Constant + right.Constant, right.Terms.Count == 0 ? left.Terms : Merge(left, right));

    public static Affine operator -(Affine left, Affine right) => left + right.Times(-1);

    /// <summary>Null where the expression has another form.</summary>
    public static Affine? From(Expr expression, IReadOnlyDictionary<string, ParameterRange> ranges)
    {
        var known = new Dictionary<Expr, Affine?>();
        return Visit(expression);

        Affine? Visit(Expr node) =>
            known.TryGetValue(node, out Affine? form)
                ? form
                : known[node] = node switch
                {
                    { IsConstant: true } when double.IsInteger(node.Value) && Math.Abs(node.Value) <= 1e15 => new(
                        node.Value,
                        []
                    ),
                    { Op: Op.Parameter } when ranges[node.Name].IsInteger => new(0, [(node.Name, 1)]),
                    { Op: Op.Sum } => node
                        .Args.Select(Visit)
                        .Aggregate((left, right) => left is null || right is null ? null : left + right),
                    { Op: Op.Multiply } when Visit(node.Args[0]) is { Terms: [] } factor => Visit(node.Args[1])
                        ?.Times(factor.Constant),
                    _ => null,
                };
    }

    public Expr ToExpr() => Expr.Sum(Terms.Select(term => term.Factor * Expr.Parameter(term.Name)).Append(Constant));

    private static List<(string Name, double Factor)> Merge(Affine left, Affine right)
    {
        List<(string Name, double Factor)> terms = [.. left.Terms];
        foreach ((string name, double factor) in right.Terms)
        {
            int place = terms.FindIndex(term => term.Name == name);
            if (place < 0)
            {
                terms.Add((name, factor));
            }
            else
            {
                terms[place] = (name, terms[place].Factor + factor);
            }
        }

        terms.RemoveAll(term => term.Factor == 0);
        return terms;
    }

    private Affine Times(double factor) =>
        new(Constant * factor, Terms.Count == 0 ? Terms : [.. Terms.Select(term => (term.Name, term.Factor * factor))]);
}
