using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Studies.Petab;

/// <summary>
/// Steady states as PEtab means them, with events in force on the way. The search for a steady state knows no events,
/// so a model that has some is first run through them.
/// </summary>
internal static class Settling
{
    /// <summary>How long a model's own events are given to act.</summary>
    private const double EventHorizon = 1e6;

    public static Expr? AtEndOfTime(Expr node) => node.Op == Op.Time ? Expr.Constant(double.PositiveInfinity) : null;

    /// <summary>A model that starts where this one settles, and has no rates or events.</summary>
    public static OdeModel Settled(ConditionedModel model, string label)
    {
        OdeModel run = model.Equations;
        if (run.Events.Count > 0)
        {
            run = AfterEvents(run, model.LastChange + (model.HasOwnEvents ? EventHorizon : 0), label);
        }

        var rest = new RestPhase(
            [.. run.States.Select(state => state.Rate)],
            [.. run.States.Select(state => Expr.State(state.Name))]
        );
        return run with
        {
            States = [.. run.States.Select(state => state with { Rate = 0 })],
            Rests = [.. run.Rests, rest],
            Reactions = [],
        };
    }

    /// <summary>
    /// <paramref name="running"/>, begun where <paramref name="resting"/> settles. They have the same states, and
    /// the running events begin with the resting ones. <paramref name="restart"/> gives
    /// each state's first value, from the steady ones.
    /// </summary>
    public static OdeModel After(ConditionedModel resting, OdeModel running, IReadOnlyList<Expr> restart, string label)
    {
        OdeModel settled = Settled(resting, $"before {label}");
        var ended = new Rewriter(AtEndOfTime);
        List<StateVariable> states =
        [
            .. running.States.Zip(settled.States, (state, before) => state with { Initial = before.Initial }),
            .. settled.States.Skip(running.States.Count),
        ];
        List<Expr> rates = [.. settled.Rests[^1].Rates];
        List<Expr> values = [.. restart, .. settled.Rests[^1].Restart.Skip(restart.Count)];
        var events = new List<ModelEvent>();

        // A trigger that held at rest must turn false before it can fire again.
        foreach ((ModelEvent before, ModelEvent after) in resting.Equations.Events.Zip(running.Events))
        {
            states.Add(new($"#held at rest {states.Count}", 0, 0) { IsSpecies = false });
            rates.Add(0);
            values.Add(Truth(ended.Apply(before.Trigger)));
            Expr held = Expr.State(states[^1].Name);
            events.Add(after with { Trigger = Expr.And(Expr.Not(held), after.Trigger), FiresAtStart = true });
            events.Add(
                new(Expr.And(held, Expr.Not(after.Trigger)), [new(held.Name, 0)]) { Priority = double.MaxValue }
            );
        }

        return running with
        {
            States = states,
            Rests = [new(rates, values)],
            LeadIn = settled.LeadIn,
            Events = [.. events, .. running.Events.Skip(resting.Equations.Events.Count)],
        };
    }

    private static Expr Truth(Expr test) => Expr.Select(test, 1, 0);

    // If a trigger would turn after the lead-in, one more state grows for ever, and so no steady state is found.
    private static OdeModel AfterEvents(OdeModel run, double duration, string label)
    {
        var later = new Rewriter(node => node.Op == Op.Time ? node + duration : null);
        var ended = new Rewriter(AtEndOfTime);
        ModelOutput[] states = [.. run.States.Select(state => Handed(state.Name, Expr.State(state.Name)))];
        ModelOutput[] triggers = [.. run.Events.Select((each, index) => Handed($"#{index}", Truth(each.Trigger)))];
        Expr turned = Expr.Sum(
            triggers.Select(trigger => Expr.Not(Expr.Equal(ended.Apply(trigger.Value), Expr.Parameter(trigger.Name))))
        );
        return run with
        {
            LeadIn = new(run with { Outputs = [.. states, .. triggers] }, duration),
            States =
            [
                .. run.States.Zip(states, (state, handed) =>
                    state with
                    {
                        Initial = Expr.Parameter(handed.Name),
                        Rate = later.Apply(state.Rate),
                    }
                ),
                new($"#unsettled {run.States.Count}", 1, turned) { IsSpecies = false },
            ],
            Rests = [],
            Events = [],
        };

        ModelOutput Handed(string name, Expr value) => new($"#{label}: {name}", value);
    }
}
