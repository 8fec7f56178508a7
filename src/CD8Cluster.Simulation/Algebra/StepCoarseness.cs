using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Tells whether a step is short enough to have seen all that the rates do during it. An error estimate only samples
/// the rates, so a pulse, a pole or a narrow window can lie between its samples. Each needs some function to change
/// sharply, and this bounds how much each function may change in one step.
/// </summary>
internal sealed class StepCoarseness
{
    // What one step may span: e-folds of an exponential, radians, and the ratio between the ends of a denominator.
    private const double MaxEFolds = 4;
    private const double MaxRadians = 2;
    private const double MaxRatio = 4.5;

    // A hyperbolic tangent is flat beyond this.
    private const double TanhReach = 20;

    // A power above this is as steep as an exponential.
    private const double SteepPower = 8;

    // The coarseness of a step that has passed something, whatever its size.
    private const double Passed = 8;

    private readonly StepEnclosure enclosure = new();
    private readonly Dictionary<Expr, Expr> known = [];

    // For each quantity that is tested, the fixed levels that it is tested against.
    private readonly OrderedDictionary<Expr, HashSet<Expr>> thresholds = [];

    /// <summary>
    /// An expression of both ends of a step, which is above 1 where the step is too long. It is zero for polynomial
    /// rates.
    /// </summary>
    public static Expr Of(IEnumerable<Expr> rates)
    {
        var coarseness = new StepCoarseness();
        Expr ofFunctions = Greatest(rates.Select(coarseness.Within));
        return Greatest([
            ofFunctions,
            .. coarseness.thresholds.Select(tested => coarseness.OfWindow(tested.Key, tested.Value)),
        ]);
    }

    // As a balanced tree, so that a large model does not give a deep expression.
    private static Expr Greatest(IEnumerable<Expr> values)
    {
        Expr[] level = [.. values.Where(value => !value.IsZero).Distinct()];
        while (level.Length > 1)
        {
            level = [.. level.Chunk(2).Select(pair => pair.Aggregate(StepEnclosure.Greater))];
        }

        return level.FirstOrDefault(Expr.Zero);
    }

    private static Expr Width((Expr Low, Expr High) range, double reach) =>
        StepEnclosure.Clamp(range.High, reach) - StepEnclosure.Clamp(range.Low, reach);

    private static Expr OfDenominator((Expr Low, Expr High) range)
    {
        (Expr least, Expr greatest) = StepEnclosure.Magnitude(range);
        return StepEnclosure.Lesser(((greatest / least) - 1) / (MaxRatio - 1), Passed);
    }

    private static Expr Straddles((Expr Low, Expr High) range, Expr level) =>
        Expr.And(Expr.Less(range.Low, level), Expr.Less(level, range.High));

    // What is switched off in this phase cannot hide anything.
    private Expr Within(Expr node)
    {
        if (!node.IsMoving)
        {
            return Expr.Zero;
        }

        if (!known.TryGetValue(node, out Expr? coarseness))
        {
            coarseness = node switch
            {
                { Op: Op.Multiply, Args: [{ IsMoving: false } coefficient, var factor] } => Expr.Select(
                    coefficient,
                    Within(factor),
                    0
                ),
                { Op: Op.Select, Args: [{ IsMoving: false } test, var yes, var no] } => Expr.Select(
                    test,
                    Within(yes),
                    Within(no)
                ),

                // A NaN is not greater than zero, so what is not known counts for nothing.
                _ => Greatest([StepEnclosure.Greater(0, OfFunction(node)), .. node.Args.Select(Within)]),
            };
            known[node] = coarseness;
        }

        return coarseness;
    }

    private Expr OfFunction(Expr node) =>
        node.Op switch
        {
            Op.Exp or Op.Sinh or Op.Cosh => Width(enclosure.Of(node.Args[0]), StepEnclosure.MaxExponent) / MaxEFolds,
            Op.Tanh => Width(enclosure.Of(node.Args[0]), TanhReach) / MaxRadians,
            Op.Sin or Op.Cos or Op.Tan => Width(enclosure.Of(node.Args[0]), double.MaxValue) / MaxRadians,
            Op.Atan => OfDenominator(enclosure.Of(1 + Expr.Call(Op.Abs, node.Args[0]))),
            Op.Divide => node.Args[1].IsMoving ? OfDenominator(enclosure.Of(node.Args[1])) : 0,
            Op.Power => Greatest([StepEnclosure.Greater(0, OfPower(node.Args[0], node.Args[1])), OfRoot(node)]),
            Op.Sqrt => OfRoot(node),
            Op.Less or Op.LessOrEqual => OfTest(node.Args[0], node.Args[1]),
            Op.Constant
            or Op.Parameter
            or Op.State
            or Op.Time
            or Op.PhaseStart
            or Op.Sum
            or Op.Multiply
            or Op.Equal
            or Op.Select
            or Op.Lookup
            or Op.Earlier
            or Op.Abs
            or Op.Floor
            or Op.Ceiling
            or Op.Log
            or Op.Log10
            or Op.Asin
            or Op.Acos
            or Op.Asinh
            or Op.Acosh
            or Op.Atanh
            or Op.Factorial => 0,
        };

    private Expr OfPower(Expr x, Expr exponent)
    {
        if (exponent.IsMoving)
        {
            return OfFunction(Expr.Call(Op.Exp, exponent * Expr.Call(Op.Log, x)));
        }

        // A high power of a function of time is held to as many e-folds as an exponential.
        (Expr least, Expr greatest) = StepEnclosure.Magnitude(enclosure.Of(x));
        Expr negligible = Expr.Call(Op.Exp, -StepEnclosure.MaxExponent / exponent);
        Expr span = Expr.Call(Op.Log, greatest / StepEnclosure.Greater(least, negligible));
        Expr ofPulse = x.DependsOn(Dependence.Time) ? span * exponent / MaxEFolds : 0;
        Expr ofPole = exponent.IsConstant
            ? Expr.Select(Expr.LessOrEqual(exponent, -1), OfDenominator(enclosure.Of(x)), 0)
            : 0;
        return Expr.Select(Expr.Less(SteepPower, exponent), ofPulse, ofPole);
    }

    // A step may not end where a root has no value, or the next could not begin.
    private Expr OfRoot(Expr node)
    {
        if (!Roots.IsRootOfMoving(node) || Roots.Slack(node.Args[0]) is null)
        {
            return 0;
        }

        Expr value = enclosure.AtEnd(node);
        return Expr.Select(Expr.Equal(value, value), 0, Passed);
    }

    // A test that gives the same answer at both ends may have changed twice. Only a curve that turns can do that.
    private Expr OfTest(Expr left, Expr right)
    {
        if (!left.IsMoving || !right.IsMoving)
        {
            (Expr tested, Expr level) = left.IsMoving ? (left, right) : (right, left);
            thresholds.TryAdd(tested, []);
            thresholds[tested].Add(level);
        }

        Expr gap = left - right;
        bool canTurn =
            !gap.DependsOn(Dependence.State)
            || gap.Nodes()
                .Any(node =>
                    node.IsMoving && node.Op is Op.Abs or Op.Floor or Op.Ceiling or Op.Sin or Op.Cos or Op.Power
                );
        Expr endsAgree = Expr.Equal(Expr.Less(gap, 0), Expr.Less(enclosure.AtEnd(gap), 0));
        return canTurn ? Expr.Select(Expr.And(endsAgree, Straddles(enclosure.Of(gap), 0)), Passed, 0) : 0;
    }

    // Passing two levels in one step skips the window between them.
    private Expr OfWindow(Expr tested, HashSet<Expr> levels)
    {
        if (levels.Count < 2)
        {
            return 0;
        }

        Expr passed = Expr.Sum(levels.Select(level => Straddles(enclosure.Of(tested), level)));
        return Expr.Select(Expr.Less(1, passed), Passed, 0);
    }
}
