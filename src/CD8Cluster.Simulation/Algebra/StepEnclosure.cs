using System.Diagnostics;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Bounds that an expression keeps to during one step, by interval arithmetic (Moore 1966) on expressions. Species are
/// taken to move in a straight line between the step's ends. A bound is NaN where it is not known.
/// </summary>
internal sealed class StepEnclosure
{
    /// <summary>An exponential is taken to be zero below minus this, and vast above it.</summary>
    public const double MaxExponent = 100;

    private const string EndPrefix = "#end ";

    /// <summary>Stands for the time at the end of the step.</summary>
    public static readonly Expr EndTime = Expr.State(EndPrefix);

    private readonly Rewriter toEnd = new(node =>
        node.Op switch
        {
            Op.Time => EndTime,
            Op.State => Expr.State(EndPrefix + node.Name),
            _ => null,
        }
    );
    private readonly Dictionary<Expr, (Expr Low, Expr High)> known = [];
    private readonly Dictionary<Expr, bool> linear = [];

    /// <summary>The species of which this node is the value at the end of the step; null for any other node.</summary>
    public static string? EndOf(Expr node) =>
        node.Op == Op.State && node.Name.StartsWith(EndPrefix, StringComparison.Ordinal)
            ? node.Name[EndPrefix.Length..]
            : null;

    public static Expr Lesser(Expr first, Expr second) => Expr.Select(Expr.Less(second, first), second, first);

    public static Expr Greater(Expr first, Expr second) => Expr.Select(Expr.Less(first, second), second, first);

    public static Expr Clamp(Expr value, double limit) => Lesser(Greater(value, -limit), limit);

    public static (Expr Low, Expr High) Magnitude((Expr Low, Expr High) range) =>
        (Greater(Greater(range.Low, -range.High), 0), Greater(-range.Low, range.High));

    public Expr AtEnd(Expr node) => toEnd.Apply(node);

    public (Expr Low, Expr High) Of(Expr node)
    {
        if (!known.TryGetValue(node, out (Expr Low, Expr High) range))
        {
            range = IsLinear(node) ? Hull(node, AtEnd(node)) : Bound(node);
            known[node] = range;
        }

        return range;
    }

    private static (Expr Low, Expr High) Hull(Expr first, Expr second) =>
        (Lesser(first, second), Greater(first, second));

    private static (Expr Low, Expr High) Union((Expr Low, Expr High) first, (Expr Low, Expr High) second) =>
        (Lesser(first.Low, second.Low), Greater(first.High, second.High));

    private static (Expr Low, Expr High) Product((Expr Low, Expr High) left, (Expr Low, Expr High) right) =>
        Union(Hull(left.Low * right.Low, left.Low * right.High), Hull(left.High * right.Low, left.High * right.High));

    private static (Expr Low, Expr High) Monotone(Op function, (Expr Low, Expr High) range) =>
        Hull(Expr.Call(function, range.Low), Expr.Call(function, range.High));

    // The extremes of a sine lie a whole number of half turns from this phase.
    private static (Expr Low, Expr High) Wave(Op function, (Expr Low, Expr High) range, double peakPhase)
    {
        (Expr low, Expr high) = Monotone(function, range);
        return (Expr.Select(Passes(peakPhase + Math.PI), -1, low), Expr.Select(Passes(peakPhase), 1, high));

        Expr Passes(double phase) => Expr.Less(Turns(range.Low - phase), Turns(range.High - phase));

        static Expr Turns(Expr angle) => Expr.Call(Op.Floor, angle / Math.Tau);
    }

    private bool IsLinear(Expr node)
    {
        if (!linear.TryGetValue(node, out bool isLinear))
        {
            isLinear = node switch
            {
                { IsMoving: false } or { Op: Op.State or Op.Time } => true,
                { Op: Op.Sum } or { Op: Op.Select, Args: [{ IsMoving: false }, _, _] } => node.Args.All(IsLinear),
                { Op: Op.Multiply } => node.Args.Count(arg => arg.IsMoving) == 1 && node.Args.All(IsLinear),
                _ => false,
            };
            linear[node] = isLinear;
        }

        return isLinear;
    }

    private (Expr Low, Expr High) Bound(Expr node)
    {
        (Expr Low, Expr High) x = node.Op == Op.Sum ? default : Of(node.Args[0]);
        return node.Op switch
        {
            Op.Sum => Total(node.Args),
            Op.Multiply when node.Args[0].Equals(node.Args[1]) => Power(x, 2),
            Op.Multiply => Product(x, Of(node.Args[1])),
            Op.Divide => Product(x, Hull(1 / Of(node.Args[1]).Low, 1 / Of(node.Args[1]).High)),
            Op.Power when node.Args[1].IsMoving => Union(
                Power(x, Of(node.Args[1]).Low),
                Power(x, Of(node.Args[1]).High)
            ),
            Op.Power => Power(x, node.Args[1]),
            Op.Less or Op.LessOrEqual or Op.Equal => Test(node),
            Op.Select => Choice(x, Of(node.Args[1]), Of(node.Args[2])),
            Op.Lookup or Op.Earlier => (double.NaN, double.NaN),
            Op.Abs => Magnitude(x),
            Op.Cosh => Monotone(Op.Cosh, Magnitude((Clamp(x.Low, MaxExponent), Clamp(x.High, MaxExponent)))),
            Op.Exp or Op.Sinh => Monotone(node.Op, (Clamp(x.Low, MaxExponent), Clamp(x.High, MaxExponent))),
            Op.Sin => Wave(Op.Sin, x, Math.PI / 2),
            Op.Cos => Wave(Op.Cos, x, 0),
            Op.Sqrt or Op.Log or Op.Log10 => Monotone(node.Op, (Greater(x.Low, 0), Greater(x.High, 0))),
            Op.Floor
            or Op.Ceiling
            or Op.Tan
            or Op.Asin
            or Op.Acos
            or Op.Atan
            or Op.Tanh
            or Op.Asinh
            or Op.Acosh
            or Op.Atanh
            or Op.Factorial => Monotone(node.Op, x),
            Op.Constant or Op.Parameter or Op.State or Op.Time or Op.PhaseStart => throw new UnreachableException(
                $"{node.Op} is linear."
            ),
        };
    }

    // The linear terms are bounded together, since what one loses another often gains.
    private (Expr Low, Expr High) Total(IReadOnlyList<Expr> terms)
    {
        (Expr Low, Expr High)[] parts =
        [
            Of(Expr.Sum(terms.Where(IsLinear))),
            .. terms.Where(term => !IsLinear(term)).Select(Of),
        ];
        return (Expr.Sum(parts.Select(part => part.Low)), Expr.Sum(parts.Select(part => part.High)));
    }

    private static (Expr Low, Expr High) Power((Expr Low, Expr High) range, Expr exponent)
    {
        Expr nearestZero = Lesser(Greater(range.Low, 0), range.High);
        Expr middle = Expr.Power(nearestZero, exponent);
        return Union(Hull(Expr.Power(range.Low, exponent), Expr.Power(range.High, exponent)), (middle, middle));
    }

    private (Expr Low, Expr High) Test(Expr test)
    {
        (Expr low, Expr high) = Of(test.Args[0] - test.Args[1]);
        return Hull(test.With([low, 0]), test.With([high, 0]));
    }

    private static (Expr Low, Expr High) Choice(
        (Expr Low, Expr High) test,
        (Expr Low, Expr High) yes,
        (Expr Low, Expr High) no
    )
    {
        Expr isSettled = Expr.Equal(test.Low, test.High);
        (Expr low, Expr high) = Union(yes, no);
        return (
            Expr.Select(isSettled, Expr.Select(test.Low, yes.Low, no.Low), low),
            Expr.Select(isSettled, Expr.Select(test.Low, yes.High, no.High), high)
        );
    }
}
