using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>
/// Lays an experiment's periods out for the solver: pre-equilibration as a rest, the first finite time as time 0, and
/// later periods as events.
/// </summary>
internal static class Timeline
{
    public static ConditionedModel Build(ChangeableModel model, IReadOnlyList<Period> periods)
    {
        double start = Period.StartOf(periods);
        Period[] finite = [.. periods.Where(period => !period.IsPreequilibration)];
        ModelEvent[] changes =
        [
            .. finite.Skip(1).Where(period => period.Changes.Count > 0).Select(period => Event(model, period, start)),
        ];
        ConditionedModel timed =
            start == 0 ? model.Built : model.Built.Rewrite(node => node.Op == Op.Time ? node + start : null);
        ConditionedModel whole = timed with
        {
            Equations = timed.Equations with { Events = [.. timed.Equations.Events, .. changes] },
        };
        return periods[0].IsPreequilibration
            ? AfterRest(model, whole, finite.FirstOrDefault(new Period(0, [])))
            : whole;
    }

    // The model's own events at this time must see the changes, even those that take their values at the trigger. So
    // the changes come at the last number before it.
    private static ModelEvent Event(ChangeableModel model, Period period, double start)
    {
        double time = period.Time - start;
        bool hasOwnEvents = model.Built.Equations.Events.Count > 0;
        Expr trigger = Expr.LessOrEqual(hasOwnEvents ? Math.BitDecrement(time) : time, Expr.Time);
        return new(trigger, [.. model.Assignments(period).Select(entry => new EventAssignment(entry.Key, entry.Value))])
        {
            Priority = hasOwnEvents ? Expr.Constant(double.PositiveInfinity) : null,
        };
    }

    // A constant that changes only as the rest ends is a number on each side of that, and need not be a state.
    private static ConditionedModel AfterRest(ChangeableModel model, ConditionedModel whole, Period first)
    {
        OrderedDictionary<string, Expr> assigned = model.Assignments(first);
        HashSet<string> changedLater =
        [
            .. whole.Equations.Events.SelectMany(each => each.Assignments).Select(each => each.State),
        ];
        Dictionary<string, Expr> after = model
            .Constants.Where(name => !changedLater.Contains(name) && !assigned[name].IsMoving)
            .ToDictionary(name => name, name => assigned[name]);
        Dictionary<string, Expr> before = whole
            .Equations.States.Where(state => after.ContainsKey(state.Name))
            .ToDictionary(state => state.Name, state => state.Initial);
        ConditionedModel resting = Fixed(model.Built, before);
        ConditionedModel running = Fixed(whole, after);
        var atRest = new Rewriter(node => node.Op == Op.State ? before.GetValueOrDefault(node.Name) : null);
        Expr[] restart =
        [
            .. running.Equations.States.Select(state =>
                atRest.Apply(assigned.GetValueOrDefault(state.Name) ?? Expr.State(state.Name))
            ),
        ];
        return running.After(resting.Equations, restart);
    }

    private static ConditionedModel Fixed(ConditionedModel model, Dictionary<string, Expr> values)
    {
        ConditionedModel rewritten = model.Rewrite(node =>
            node.Op == Op.State ? values.GetValueOrDefault(node.Name) : null
        );
        StateVariable[] states = [.. rewritten.Equations.States.Where(state => !values.ContainsKey(state.Name))];
        return rewritten with { Equations = rewritten.Equations with { States = states } };
    }
}
