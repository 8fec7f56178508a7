using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// Writes expressions as vector instructions. <paramref name="stored"/> gives the slot of any node that is in memory
/// already, as every leaf must be. <paramref name="everyStep"/> trades the last bits of exp, log and pow for speed.
/// </summary>
internal sealed class Lowering(KernelBuilder code, Func<Expr, Slot?> stored, bool everyStep, Lowering? outer = null)
{
    private const int MaxWholePower = 32;

    private readonly Dictionary<Expr, Lanes> done = [];

    /// <summary>Holds what stands for the root of a negative amount, in place of NaN.</summary>
    public Slot? RootOfNegative { get; init; } = outer?.RootOfNegative;

    /// <summary>
    /// For a block that may be skipped: it sees what is known here, and keeps what it learns to itself.
    /// </summary>
    public Lowering Nested() => new(code, stored, everyStep, this);

    public Lanes Value(Expr node) => Known(node) ?? (done[node] = Compute(node));

    /// <summary>The value plus <paramref name="addend"/>, in one rounding where it is a product.</summary>
    public Lanes Plus(Expr node, Lanes addend) =>
        node switch
        {
            { IsZero: true } => addend,
            _ when Known(node) is not null || (!node.IsConstant && stored(node) is not null) => addend + Value(node),
            { Op: Op.Sum } => node.Args.Aggregate(addend, (sum, term) =>
                term.Op == Op.Sum ? sum + Value(term) : Plus(term, sum)
            ),
            { Op: Op.Multiply, Args: [{ IsConstant: true, Value: -1 }, var negated] } => addend - Value(negated),
            { Op: Op.Multiply } => Value(node.Args[1]).MultiplyAdd(Value(node.Args[0]), addend),
            _ => addend + Value(node),
        };

    private Lanes? Known(Expr node) => done.TryGetValue(node, out Lanes value) ? value : outer?.Known(node);

    private Lanes Compute(Expr node)
    {
        if (node.IsConstant)
        {
            return code.Constant(node.Value);
        }

        if (stored(node) is { } slot)
        {
            return code.Load(slot);
        }

        if (node.Op == Op.Select)
        {
            return Comparison(node.Args[0]) is { } mask
                ? mask.Choose(Value(node.Args[1]), Value(node.Args[2]))
                : Value(node.Args[0]).Is(code.Constant(0)).Choose(Value(node.Args[2]), Value(node.Args[1]));
        }

        Lanes x = Value(node.Args[0]);
        return node.Op switch
        {
            Op.Sum => node
                .Args.Skip(1)
                .Aggregate(x, (sum, term) => term.Op == Op.Sum ? sum + Value(term) : Plus(term, sum)),
            Op.Multiply => x * Value(node.Args[1]),
            Op.Divide => x / Value(node.Args[1]),
            Op.Less or Op.LessOrEqual or Op.Equal => Comparison(node)!.Value & code.Constant(1),
            Op.Lookup => code.LookUp(node.Table!, x),
            Op.Abs => x.Abs(),
            Op.Sqrt => Root(node, x, x.Sqrt()),
            Op.Floor => x.Apply(VectorOp.Floor),
            Op.Ceiling => x.Apply(VectorOp.Ceiling),
            Op.Power => Root(node, x, Power(x, node.Args[1])),
            Op.Exp when everyStep => VectorMath.Exp(x),
            Op.Log when everyStep => VectorMath.Log(x),
            Op.Log10 when everyStep => 1 / Math.Log(10) * VectorMath.Log(x),
            // Any other function has no vector form, and takes its meaning from ScalarMath.
            _ => code.CallEachLane(node.Op, x, x),
        };
    }

    // A store that empties under a root is carried a little past empty, by rounding or by the trial points of a step.
    private Lanes Root(Expr node, Lanes x, Lanes value)
    {
        if (!Roots.IsRootOfMoving(node))
        {
            return value;
        }

        Lanes standIn;
        if (Roots.Slack(node.Args[0]) is { } slack)
        {
            standIn = x.Abs().AtMost(Value(slack)).Choose(code.Constant(0), value);
        }
        else if (RootOfNegative is { } slot)
        {
            standIn = code.Load(slot);
        }
        else
        {
            return value;
        }

        return x.Below(code.Constant(0)).Choose(value.Is(value).Choose(value, standIn), value);
    }

    private Lanes Power(Lanes x, Expr exponent) =>
        exponent switch
        {
            { IsConstant: true, Value: 0.5 } => x.Sqrt(),
            { IsConstant: true, Value: >= -MaxWholePower and <= MaxWholePower and var whole }
                when double.IsInteger(whole) => VectorMath.WholePower(x, (int)whole),
            _ => everyStep ? VectorMath.Power(x, Value(exponent)) : code.CallEachLane(Op.Power, x, Value(exponent)),
        };

    private Lanes? Comparison(Expr node) =>
        node.Op switch
        {
            not (Op.Less or Op.LessOrEqual or Op.Equal) => null,
            _ when stored(node) is not null => null,
            Op.Less => Value(node.Args[0]).Below(Value(node.Args[1])),
            Op.LessOrEqual => Value(node.Args[0]).AtMost(Value(node.Args[1])),
            _ => Value(node.Args[0]).Is(Value(node.Args[1])),
        };
}
