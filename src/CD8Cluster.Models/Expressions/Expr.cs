using System.Globalization;

namespace CD8Cluster.Models.Expressions;

/// <summary>
/// An immutable expression. Two are equal when their 128-bit structural digests are, which finds shared
/// subexpressions in constant time with no global table. The factories fold constants.
/// </summary>
internal sealed class Expr : IEquatable<Expr>
{
    public static readonly Expr Zero = Constant(0);
    public static readonly Expr One = Constant(1);
    public static readonly Expr Time = new(Op.Time, [], Dependence.Time);
    public static readonly Expr PhaseStart = new(Op.PhaseStart, [], Dependence.Phase);

    private readonly ulong digestLow = 0x243F6A8885A308D3;
    private readonly ulong digestHigh = 0x13198A2E03707344;

    private Expr(Op op, Expr[] args, Dependence dependence = Dependence.None, double value = 0, string name = "")
    {
        Op = op;
        Args = args;
        Value = value;
        Name = name;
        Absorb(ref digestLow, ref digestHigh, (ulong)op, BitConverter.DoubleToUInt64Bits(value));
        foreach (char letter in name)
        {
            Absorb(ref digestLow, ref digestHigh, letter, 1);
        }

        foreach (Expr arg in args)
        {
            Absorb(ref digestLow, ref digestHigh, arg.digestLow, arg.digestHigh);
            dependence |= arg.Dependence;
            Depth = Math.Max(Depth, arg.Depth + 1);
        }

        Dependence = dependence;
    }

    public Op Op { get; }

    public IReadOnlyList<Expr> Args { get; }

    /// <summary>The number, for a constant; the lag, for an earlier value.</summary>
    public double Value { get; }

    /// <summary>The name, for a parameter or a state; the table's digest, for a lookup.</summary>
    public string Name { get; }

    /// <summary>Null except in a lookup.</summary>
    public StepFunction? Table { get; private init; }

    public Dependence Dependence { get; }

    /// <summary>
    /// Readers must refuse a depth over <see cref="ModelLimits.ExpressionDepth"/>: later passes recurse.
    /// </summary>
    public int Depth { get; }

    public bool IsConstant => Op == Op.Constant;

    public bool IsZero => IsConstant && Value == 0;

    public bool IsMoving => DependsOn(Dependence.Moving);

    public static implicit operator Expr(double value) => Constant(value);

    public static Expr operator +(Expr left, Expr right) => Sum([left, right]);

    public static Expr operator -(Expr left, Expr right) => Sum([left, -right]);

    public static Expr operator -(Expr operand) => -1 * operand;

    public static Expr operator *(Expr left, Expr right) =>
        (left, right) switch
        {
            ({ IsConstant: true }, { IsConstant: true }) => left.Value * right.Value,
            (_, { IsConstant: true }) => right * left,
            ({ IsZero: true }, _) => Zero,
            ({ IsConstant: true, Value: 1 }, _) => right,
            ({ IsConstant: true, Value: -1 }, { Op: Op.Multiply, Args: [{ IsConstant: true } factor, var rest] }) =>
                -factor.Value * rest,
            _ => new(Op.Multiply, [left, right]),
        };

    public static Expr operator /(Expr left, Expr right) =>
        right is { IsConstant: true, Value: 1 } ? left : Fold(Op.Divide, left, right);

    public static Expr Constant(double value) => new(Op.Constant, [], value: value + 0.0);

    public static Expr Parameter(string name) => new(Op.Parameter, [], Dependence.Parameter, name: name);

    public static Expr State(string name) => new(Op.State, [], Dependence.State, name: name);

    public static Expr Sum(IEnumerable<Expr> terms)
    {
        double constant = 0;
        var kept = new List<Expr>();
        foreach (Expr term in terms)
        {
            if (term.IsConstant)
            {
                constant += term.Value;
            }
            else
            {
                kept.Add(term);
            }
        }

        if (constant != 0 || kept.Count == 0)
        {
            kept.Insert(0, constant);
        }

        return kept.Count == 1 ? kept[0] : new(Op.Sum, [.. kept]);
    }

    public static Expr Power(Expr x, Expr exponent) =>
        exponent switch
        {
            { IsZero: true } => One,
            { IsConstant: true, Value: 1 } => x,
            _ => Fold(Op.Power, x, exponent),
        };

    public static Expr Less(Expr left, Expr right) => Fold(Op.Less, left, right);

    public static Expr LessOrEqual(Expr left, Expr right) => Fold(Op.LessOrEqual, left, right);

    public static Expr Equal(Expr left, Expr right) => Fold(Op.Equal, left, right);

    public static Expr Not(Expr condition) => Equal(condition, Zero);

    public static Expr And(Expr left, Expr right) => Select(left, Truth(right), Zero);

    public static Expr Or(Expr left, Expr right) => Select(left, One, Truth(right));

    // Two comparisons, so that a NaN on either side is never hidden.
    public static Expr Min(Expr left, Expr right) =>
        Select(LessOrEqual(left, right), left, Select(Less(right, left), right, double.NaN));

    public static Expr Max(Expr left, Expr right) =>
        Select(LessOrEqual(left, right), right, Select(Less(right, left), left, double.NaN));

    public static Expr Select(Expr condition, Expr whenTrue, Expr whenFalse)
    {
        if (condition.IsConstant)
        {
            return condition.IsZero ? whenFalse : whenTrue;
        }

        return whenTrue.Equals(whenFalse) ? whenTrue : new(Op.Select, [condition, whenTrue, whenFalse]);
    }

    /// <summary>A function of one argument, from <see cref="Op.Abs"/> on.</summary>
    public static Expr Call(Op function, Expr x) =>
        x.IsConstant ? ScalarMath.Apply(function, x.Value) : new Expr(function, [x]);

    public static Expr Lookup(StepFunction table, Expr time) =>
        time.IsConstant ? table.At(time.Value) : new Expr(Op.Lookup, [time], name: table.Digest) { Table = table };

    public static Expr Earlier(Expr value, double lag) =>
        value.IsMoving ? new(Op.Earlier, [value], Dependence.Past, lag) : value;

    public bool DependsOn(Dependence any) => (Dependence & any) != 0;

    /// <summary>The same operation on other arguments.</summary>
    public Expr With(IReadOnlyList<Expr> args) =>
        Op switch
        {
            _ when args.Count == 0 => this,
            Op.Sum => Sum(args),
            Op.Multiply => args[0] * args[1],
            Op.Divide => args[0] / args[1],
            Op.Power => Power(args[0], args[1]),
            Op.Select => Select(args[0], args[1], args[2]),
            Op.Lookup => Lookup(Table!, args[0]),
            Op.Earlier => Earlier(args[0], Value),
            _ => args.Count == 1 ? Call(Op, args[0]) : Fold(Op, args[0], args[1]),
        };

    /// <summary>Each distinct node once, this one included.</summary>
    public IEnumerable<Expr> Nodes()
    {
        var seen = new HashSet<Expr> { this };
        var pending = new Stack<Expr>([this]);
        while (pending.TryPop(out Expr? node))
        {
            yield return node;
            foreach (Expr arg in node.Args)
            {
                if (seen.Add(arg))
                {
                    pending.Push(arg);
                }
            }
        }
    }

    public bool Equals(Expr? other) =>
        other is not null && digestLow == other.digestLow && digestHigh == other.digestHigh;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => (int)digestLow;

    public override string ToString() =>
        Op switch
        {
            Op.Constant => Value.ToString(CultureInfo.InvariantCulture),
            Op.Parameter or Op.State => Name,
            _ => $"{Op}({string.Join(", ", Args)})",
        };

    private static Expr Truth(Expr value) =>
        value.Op is Op.Less or Op.LessOrEqual or Op.Equal ? value : Select(value, One, Zero);

    private static Expr Fold(Op op, Expr left, Expr right) =>
        left.IsConstant && right.IsConstant
            ? ScalarMath.Apply(op, left.Value, right.Value)
            : new Expr(op, [left, right]);

    private static void Absorb(ref ulong low, ref ulong high, ulong first, ulong second)
    {
        low = Scramble(low ^ first) + high;
        high = Scramble(high + second) ^ Scramble(low);
        low += Scramble(high);
    }

    private static ulong Scramble(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
