using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Rewrites an expression as a sum of coefficient × factor, where coefficients stay fixed between switches. Birth,
/// death and migration of one species then cost one multiply-add a step, however many reactions stated them.
/// </summary>
internal sealed class TermCollector
{
    /// <summary>
    /// A longer sum stays whole inside other expressions: a family's total is shared by all its members.
    /// </summary>
    public const int MaxExpandedTerms = 4;

    private readonly Dictionary<Expr, Term[]> known = [];
    private readonly Dictionary<Expr, Expr> collected = [];

    public Expr Collect(Expr expression) =>
        collected.TryGetValue(expression, out Expr? sum)
            ? sum
            : collected[expression] = Expr.Sum(Terms(expression).Select(term => term.Coefficient * term.Factor));

    private static Term[] Merge(IEnumerable<Term> terms) =>
        [
            .. terms
                .GroupBy(term => term.Factor)
                .Select(same => new Term(Expr.Sum(same.Select(term => term.Coefficient)), same.Key))
                .Where(term => !term.Coefficient.IsZero),
        ];

    // Only these are finite whatever the parameters, so only these can be switched off by a zero coefficient.
    private static bool IsMonomial(Term term) =>
        term.Factor.Nodes().All(node => node.Op is Op.State or Op.Time or Op.Multiply or Op.Constant);

    private Term[] Terms(Expr node) =>
        known.TryGetValue(node, out Term[]? terms)
            ? terms
            : known[node] = node switch
            {
                { IsMoving: false } => node.IsZero ? [] : [new(node, 1)],
                { Op: Op.Sum } => Merge(node.Args.SelectMany(Nested)),
                { Op: Op.Multiply, Args: [{ IsMoving: false } scale, var moving] } => Scaled(moving, coefficient =>
                    scale * coefficient
                ),
                { Op: Op.Multiply, Args: [var moving, { IsMoving: false } scale] } => Scaled(moving, coefficient =>
                    coefficient * scale
                ),
                { Op: Op.Multiply } when (Whole(node.Args[0]), Whole(node.Args[1])) is var (left, right) =>
                [
                    new(left.Coefficient * right.Coefficient, left.Factor * right.Factor),
                ],
                { Op: Op.Divide, Args: [var moving, { IsMoving: false } scale] } => Scaled(moving, coefficient =>
                    coefficient / scale
                ),
                { Op: Op.Divide } when Whole(node.Args[0]) is var top =>
                [
                    new(top.Coefficient, top.Factor / Collect(node.Args[1])),
                ],
                { Op: Op.Select, Args: [{ IsMoving: false } test, var yes, var no] }
                    when Nested(yes).Concat(Nested(no)).All(IsMonomial) => Merge([
                    .. Scaled(yes, coefficient => Expr.Select(test, coefficient, 0)),
                    .. Scaled(no, coefficient => Expr.Select(test, 0, coefficient)),
                ]),
                _ => [new(1, node.With([.. node.Args.Select(Collect)]))],
            };

    private Term[] Nested(Expr node) => Terms(node).Length <= MaxExpandedTerms ? Terms(node) : [Whole(node)];

    private Term Whole(Expr node) => Terms(node) is [var only] ? only : new(1, Collect(node));

    private Term[] Scaled(Expr node, Func<Expr, Expr> scale) =>
        [.. Nested(node).Select(term => term with { Coefficient = scale(term.Coefficient) })];

    private sealed record Term(Expr Coefficient, Expr Factor);
}
