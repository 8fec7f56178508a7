using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Petab;

/// <summary>A model as one experiment runs it. <paramref name="Values"/> finds each of the names.</summary>
internal sealed record ConditionedModel(OdeModel Equations, IEnumerable<string> Names, Func<string, Expr?> Values)
    : IBuiltModel
{
    /// <summary>The model lacks parameters that only observables use, so those come from the bindings.</summary>
    public static ConditionedModel Of(SbmlEquations model, Bindings bindings) =>
        new(model.Equations, model.Names.Union(bindings.Values.Keys), name =>
            model.Defines(name) ? model.Find(name) : bindings.Values.GetValueOrDefault(name) ?? model.Find(name)
        );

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

    /// <summary>
    /// Begins where <paramref name="resting"/> settles. That has the same states, and its events come first here.
    /// <paramref name="restart"/> gives each state's first value, from the steady ones.
    /// </summary>
    public ConditionedModel After(OdeModel resting, IReadOnlyList<Expr> restart) =>
        this with
        {
            Equations = Equations with
            {
                States =
                [
                    .. Equations.States.Zip(resting.States, (state, before) => state with { Initial = before.Initial }),
                ],
                Rests = [RestOf(resting, restart)],
            },
        };

    /// <summary>Starts where this one settles, with all its events past, and stays there.</summary>
    public ConditionedModel AtSteadyState()
    {
        RestPhase rest = RestOf(Equations, [.. Equations.States.Select(state => Expr.State(state.Name))]);
        OdeModel settled = Equations with
        {
            States = [.. Equations.States.Select(state => state with { Rate = 0 })],
            Rests = [.. Equations.Rests, rest],
            Events = [],
            Reactions = [],
        };
        return (this with { Equations = settled }).Rewrite(node =>
            node.Op == Op.Time ? Expr.Constant(double.PositiveInfinity) : null
        );
    }

    private static RestPhase RestOf(OdeModel model, IReadOnlyList<Expr> restart) =>
        new([.. model.States.Select(state => state.Rate)], restart) { Events = model.Events };
}
