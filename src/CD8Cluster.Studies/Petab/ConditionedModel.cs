using CD8Cluster.Models.Sbml;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Studies.Petab;

/// <summary>A model as one experiment runs it. <paramref name="Values"/> finds each of the names.</summary>
internal sealed record ConditionedModel(OdeModel Equations, IEnumerable<string> Names, Func<string, Expr?> Values)
    : IBuiltModel
{
    /// <summary>Until this time, nothing counts as settled: the experiment still has changes to make.</summary>
    public double LastChange { get; init; }

    /// <summary>Whether the model has events of its own, besides those that make the experiment's changes.</summary>
    public bool HasOwnEvents { get; init; }

    /// <summary>Parameters that only observables use are found among the bindings, since the model lacks them.</summary>
    public static ConditionedModel Of(SbmlEquations model, Bindings bindings) =>
        new(model.Equations, model.Names.Union(bindings.Values.Keys), name =>
            model.Defines(name) ? model.Find(name) : bindings.Values.GetValueOrDefault(name) ?? model.Find(name)
        )
        {
            HasOwnEvents = model.Equations.Events.Count > 0,
        };

    public Expr? Find(string name) => Values(name);

    /// <summary>Changes all that is worked out once time runs. The start is left as it is.</summary>
    public ConditionedModel Rewrite(Func<Expr, Expr?> rule)
    {
        var rewriter = new Rewriter(rule);
        OdeModel equations = Equations with
        {
            States = [.. Equations.States.Select(state => state with { Rate = rewriter.Apply(state.Rate) })],
            Outputs = [.. Equations.Outputs.Select(output => output with { Value = rewriter.Apply(output.Value) })],
            Events = [.. Equations.Events.Select(each => each.Rewrite(rewriter.Apply))],
            Reactions = [.. Equations.Reactions.Select(Rewritten)],
        };

        // Threads look names up, so each look-up has a rewriter of its own.
        return this with
        {
            Equations = equations,
            Values = name => Values(name) is { } value ? new Rewriter(rule).Apply(value) : null,
        };

        Reaction Rewritten(Reaction reaction) =>
            reaction with
            {
                Rate = rewriter.Apply(reaction.Rate),
                Terms = [.. reaction.Terms.Select(term => term with { Count = rewriter.Apply(term.Count) })],
            };
    }

    /// <summary>Starts where this one settles, and stays there. <paramref name="label"/> tells it from others.</summary>
    public ConditionedModel AtSteadyState(string label)
    {
        ConditionedModel settled = this with { Equations = Settling.Settled(this, label), HasOwnEvents = false };
        return settled.Rewrite(Settling.AtEndOfTime);
    }
}
