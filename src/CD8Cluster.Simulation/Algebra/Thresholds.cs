using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>A comparison in a trigger whose time cannot be worked out beforehand.</summary>
/// <param name="Test">A Less or a LessOrEqual.</param>
/// <param name="Answer">The parameter that holds its answer from one crossing to the next.</param>
/// <param name="IsHalfOfEquality">Whether it is one of a ≤ b and b ≤ a, which together stand for a == b.</param>
internal sealed record Threshold(Expr Test, Expr Answer, bool IsHalfOfEquality)
{
    /// <summary>Negative on the side where the test holds.</summary>
    public Expr Gap => Test.Args[0] - Test.Args[1];

    /// <summary>The size of the side that does not move, or zero if both do.</summary>
    public Expr Level => Expr.Call(Op.Abs, Test.Args.FirstOrDefault(side => !side.IsMoving, Expr.Zero));

    /// <summary>What rounding in the gap is relative to.</summary>
    public Expr Size => Expr.Call(Op.Abs, Test.Args[0]) + Expr.Call(Op.Abs, Test.Args[1]);
}

/// <summary>
/// Replaces each comparison of moving quantities by a parameter that holds its answer. Each is then followed on its
/// own, so a step cannot pass over the window between two of them.
/// </summary>
internal sealed class Thresholds
{
    private readonly Rewriter rewriter;
    private readonly OrderedDictionary<(Expr Test, bool IsHalfOfEquality), Threshold> found = [];

    public Thresholds() => rewriter = new(Replace);

    /// <summary>One that reads the answer of another comes after it.</summary>
    public IReadOnlyList<Threshold> All => found.Values;

    /// <summary>The result is 1 or 0, and does not move.</summary>
    public Expr Freeze(Expr trigger) => rewriter.Apply(Expr.Select(trigger, Expr.One, Expr.Zero));

    /// <summary>
    /// Freezes the tests in a rate that compare what some trigger does. Otherwise the step that ends on the crossing
    /// would straddle a jump in that rate, and the event would start from its error.
    /// </summary>
    public Expr FreezeShared(Expr rate) =>
        new Rewriter(node => IsShared(node) ? AnswerTo(node, isHalfOfEquality: false) : null).Apply(rate);

    private bool IsShared(Expr node) =>
        node is { Op: Op.Less or Op.LessOrEqual, Args: [var left, var right] }
        && All.Any(threshold => threshold.Test.Args.Contains(left) && threshold.Test.Args.Contains(right));

    private Expr? Replace(Expr node) =>
        node switch
        {
            { IsMoving: false } => null,
            { Op: Op.Less or Op.LessOrEqual } => AnswerTo(node, isHalfOfEquality: false),
            { Op: Op.Equal } => Equality(node.Args[0], node.Args[1]),
            { Op: Op.Select, Args: [{ IsMoving: true } number, var yes, var no] } => Expr.Select(
                Equality(number, 0),
                no,
                yes
            ),
            _ => null,
        };

    private Expr Equality(Expr left, Expr right) =>
        Expr.And(
            AnswerTo(Expr.LessOrEqual(left, right), isHalfOfEquality: true),
            AnswerTo(Expr.LessOrEqual(right, left), isHalfOfEquality: true)
        );

    private Expr AnswerTo(Expr test, bool isHalfOfEquality)
    {
        found.TryAdd((test, isHalfOfEquality), new(test, Expr.Parameter($"#answer {found.Count}"), isHalfOfEquality));
        return found[(test, isHalfOfEquality)].Answer;
    }
}
