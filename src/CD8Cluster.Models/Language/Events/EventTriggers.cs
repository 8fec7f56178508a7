using System.Diagnostics;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language.Events;

/// <summary>Turns the timing of an event into tests that become true when it is due.</summary>
internal sealed class EventTriggers(Evaluator evaluator, IReadOnlyDictionary<string, ParameterRange> ranges)
{
    // An end that falls short of a repeat by this share of the period still includes it.
    private const double EndSlack = 1e-9;
    private const double LeastPeriodShare = 1e-12;

    private readonly List<StateVariable> counters = [];
    private readonly List<Expr> requirements = [];

    /// <summary>
    /// States that no user sees: their names cannot be typed. A draw whose parameters give an impossible time has
    /// one whose rate is NaN, and so fails, where it would otherwise miss a dose without a word.
    /// </summary>
    public IEnumerable<StateVariable> HiddenStates
    {
        get
        {
            Expr check = Expr.Sum(requirements.Distinct().Select(holds => Expr.Select(holds, 0, double.NaN)));
            return check.IsZero ? counters : [.. counters, Hidden("#times of events", check) with { Rate = check }];
        }
    }

    /// <summary>One event for each time, holding only the assignments that the timing itself needs.</summary>
    public List<ModelEvent> Of(Timing timing, Scope scope) =>
        timing switch
        {
            ListedTiming listed => [.. listed.Times.Select(time => new ModelEvent(Reached(Time(time, scope)), []))],
            PeriodicTiming periodic => [Repeated(periodic, scope)],
            TestedTiming tested => [new(Test(tested.Test, scope), [])],
            _ => throw new UnreachableException($"{timing.GetType().Name} has no trigger."),
        };

    private static Expr Reached(Expr time) =>
        Expr.LessOrEqual(time.Op == Op.Parameter ? time : DecimalTime.Snap(time, time), Expr.Time);

    // A shorter period would be lost in rounding when it is added to the start. What never starts needs no such room.
    private static Expr CanRepeat(Expr period, Expr first)
    {
        Expr least = Expr.Select(Expr.Less(first, double.PositiveInfinity), LeastPeriodShare * first, 0);
        return Expr.And(Expr.Less(least, period), Expr.Less(period, double.PositiveInfinity));
    }

    private static StateVariable Hidden(string name, Expr start) => new(name, start, Expr.Zero) { IsSpecies = false };

    // Counting, where adding up periods would let rounding grow.
    private ModelEvent Repeated(PeriodicTiming timing, Scope scope)
    {
        Expr period = Fixed(timing.Period, scope);
        Expr first = timing.First is null ? Expr.Zero : Time(timing.First, scope);
        Expr shortest = period.Op == Op.Parameter ? ranges[period.Name].Low : period;
        if (!CanRepeat(shortest, first).Equals(Expr.One))
        {
            string otherwise = $"the period is {period}. Give a finite time above 0, and above 1e-12 of the start.";
            Require(CanRepeat(period, first), scope, timing.Period.At, otherwise);
        }

        counters.Add(Hidden($"#repeats {counters.Count + 1}", Expr.Zero));
        Expr done = Expr.State(counters[^1].Name);
        Expr next = first + (done * period);
        Expr trigger = Reached(next);
        if (timing.Last is not null)
        {
            Expr last = Fixed(timing.Last, scope);
            Expr isNumber = last.Op == Op.Parameter ? Expr.One : Expr.Equal(last, last);
            Require(isNumber, scope, timing.Last.At, "this end is not a number. Correct it.");
            trigger = Expr.And(Expr.LessOrEqual(next, last + (EndSlack * period)), trigger);
            if (timing is { First: NumberSyntax from, Last: NumberSyntax to } && to.Value < from.Value)
            {
                throw to.At.Error($"the end, {to.Value}, is before the start, {from.Value}. Swap them.");
            }
        }

        return new(trigger, [new(done.Name, done + 1)]);
    }

    private Expr Time(Syntax syntax, Scope scope)
    {
        Expr time = Fixed(syntax, scope);
        if (time.Op != Op.Parameter || ranges[time.Name].Low < 0)
        {
            Require(Expr.LessOrEqual(0, time), scope, syntax.At, $"this time is {time}. Give a time from 0 on.");
        }

        return time;
    }

    private Expr Fixed(Syntax syntax, Scope scope)
    {
        Expr time = evaluator.Value(syntax, scope);
        if (time.IsMoving)
        {
            string moving = time.Nodes().FirstOrDefault(node => node.Op == Op.State)?.Name ?? "t";
            throw syntax.At.Error(
                $"this time depends on '{moving}', which changes as the model runs. "
                    + "Give a time made of numbers and parameters, or a test, as in when t >= next_dose: ..."
            );
        }

        return time.Op is Op.Less or Op.LessOrEqual or Op.Equal
            ? throw syntax.At.Error("this is a test, where a time is needed. Write a test as when TEST: ...")
            : time;
    }

    private void Require(Expr holds, Scope scope, SourceLocation at, string otherwise)
    {
        if (holds.IsZero)
        {
            throw at.Error(otherwise);
        }

        requirements.Add(Expr.Select(scope.Guard.Test(evaluator.Global.Guard), holds, Expr.One));
    }

    private Expr Test(Syntax syntax, Scope scope)
    {
        Expr test = IntervalChange.Refuse(evaluator.Value(syntax, scope), syntax.At, "test");
        bool isAmount = test switch
        {
            { IsConstant: true } => test.Value is not (0 or 1),
            { Op: Op.Parameter } => !ranges[test.Name].IsInteger || ranges[test.Name].High > 1,
            _ => false,
        };
        return isAmount
            ? throw syntax.At.Error(
                "'when' needs a test, such as V < 50, but this is a number. For a time, write at TIME: ..."
            )
            : test;
    }
}
