using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Finds where rates jump in time: comparisons, floors and absolute values of anything linear in t. Each is
/// rewritten to depend on when the current phase began, so no stage of a step ever sees the far side of a jump.
/// </summary>
internal sealed class TimeSwitches
{
    // Just over half of the relative gap between doubles, so that adding this share rounds to the next one.
    private const double HalfGap = 1.12e-16;

    private readonly bool keepsInstants;
    private readonly Rewriter rewriter;
    private readonly List<Expr> times = [];
    private readonly Dictionary<Expr, Line?> lines = [];

    /// <summary>
    /// A rate's value at a single instant does not matter, but a trigger's does. With <paramref name="keepsInstants"/>,
    /// t &gt; T switches at the first number after T, and t == T has a phase of its own.
    /// </summary>
    public TimeSwitches(bool keepsInstants = false)
    {
        this.keepsInstants = keepsInstants;
        rewriter = new(Replace);
    }

    /// <summary>The times at which the phase may end. Those that are not after its start mean nothing.</summary>
    public IEnumerable<Expr> Times => times.Distinct();

    public Expr Freeze(Expr rate) => rewriter.Apply(rate);

    private Expr? Replace(Expr node) =>
        node switch
        {
            _ when (node.Dependence & Dependence.Moving) != Dependence.Time => null,
            { Op: Op.Less or Op.LessOrEqual or Op.Equal } when AsLine(node.Args[0] - node.Args[1]) is { } gap =>
                Compare(node, gap),
            { Op: Op.Lookup, Args: [{ Op: Op.Time }] } => Row(node.Table!),

            // The teeth of t - P floor(t / P) must begin at k P exactly, for a trigger to see it equal zero.
            { Op: Op.Floor, Args: [{ Op: Op.Divide, Args: [var top, { IsMoving: false } period] }] }
                when keepsInstants && AsLine(top) is { } line => Floor(line, period),
            { Op: Op.Floor } when AsLine(node.Args[0]) is { } line => Floor(line, Expr.One),
            { Op: Op.Ceiling } when AsLine(-node.Args[0]) is { } line => -Floor(line, Expr.One),
            { Op: Op.Abs, Args: [var x] } when AsLine(x) is { } line => Expr.Select(
                Compare(Expr.Less(x, 0), line),
                -x,
                x
            ),
            _ => null,
        };

    private Expr Compare(Expr test, Line gap)
    {
        Expr level = test.With([gap.Offset, 0]);
        Expr flat = Expr.Equal(gap.Slope, 0);
        if (keepsInstants)
        {
            return Expr.Select(flat, level, CompareExactly(test.Op, gap));
        }

        if (test.Op == Op.Equal)
        {
            return Expr.Select(flat, level, 0);
        }

        Expr crossing = -gap.Offset / gap.Slope;
        times.Add(crossing);
        return Expr.Select(
            flat,
            level,
            Expr.Select(
                Expr.Less(0, gap.Slope),
                Expr.Less(Expr.PhaseStart, crossing),
                Expr.LessOrEqual(crossing, Expr.PhaseStart)
            )
        );
    }

    private Expr Row(StepFunction table)
    {
        times.Add(Expr.Lookup(table.NextKnot, Expr.PhaseStart));
        return Expr.Lookup(table, Expr.PhaseStart);
    }

    private Expr CompareExactly(Op comparison, Line gap)
    {
        Expr crossing = -gap.Offset / gap.Slope;
        Expr justAfter = crossing + Expr.Select(Expr.Less(0, crossing), HalfGap * crossing, double.Epsilon);
        Expr from = comparison == Op.Less ? justAfter : crossing;
        Expr until = comparison == Op.Less ? crossing : justAfter;
        Expr hasBegun = Expr.LessOrEqual(from, Expr.PhaseStart);
        Expr hasNotEnded = Expr.Less(Expr.PhaseStart, until);
        if (comparison == Op.Equal)
        {
            times.AddRange([from, until]);
            return Expr.And(hasBegun, hasNotEnded);
        }

        Expr isRising = Expr.Less(0, gap.Slope);
        times.Add(Expr.Select(isRising, until, from));
        return Expr.Select(isRising, hasNotEnded, hasBegun);
    }

    private Expr Floor(Line line, Expr divisor)
    {
        Expr falling = Expr.Less(line.Slope / divisor, 0);
        Expr slope = Expr.Call(Op.Abs, line.Slope);
        Expr period = Expr.Call(Op.Abs, divisor);
        Expr offset = Expr.Select(Expr.Less(line.Slope, 0), -line.Offset, line.Offset);
        Expr rounded = Expr.Call(Op.Floor, ((slope * Expr.PhaseStart) + offset) / period);

        // Rounding can leave the start of a phase a hair short of the step it landed on.
        Expr whole = Expr.Select(Expr.LessOrEqual(End(rounded), Expr.PhaseStart), rounded + 1, rounded);
        times.Add(End(whole));
        return Expr.Select(falling, -whole - 1, whole);

        Expr End(Expr level) => ((period * (level + 1)) - offset) / slope;
    }

    private Line? AsLine(Expr node) =>
        lines.TryGetValue(node, out Line? line)
            ? line
            : lines[node] = node switch
            {
                { IsMoving: false } => new(0, node),
                { Op: Op.Time } => new(1, 0),
                { Op: Op.Sum } => node
                    .Args.Select(AsLine)
                    .Aggregate((a, b) => a is null || b is null ? null : new(a.Slope + b.Slope, a.Offset + b.Offset)),
                { Op: Op.Multiply, Args: [{ IsMoving: false } scale, var moving] } => AsLine(moving)
                    ?.Map(part => scale * part),
                { Op: Op.Multiply, Args: [var moving, { IsMoving: false } scale] } => AsLine(moving)
                    ?.Map(part => part * scale),
                { Op: Op.Divide, Args: [var moving, { IsMoving: false } scale] } => AsLine(moving)
                    ?.Map(part => part / scale),
                { Op: Op.Select, Args: [{ IsMoving: false } test, var yes, var no] }
                    when AsLine(yes) is { } a && AsLine(no) is { } b => new(
                    Expr.Select(test, a.Slope, b.Slope),
                    Expr.Select(test, a.Offset, b.Offset)
                ),
                _ => null,
            };

    private sealed record Line(Expr Slope, Expr Offset)
    {
        public Line Map(Func<Expr, Expr> change) => new(change(Slope), change(Offset));
    }
}
