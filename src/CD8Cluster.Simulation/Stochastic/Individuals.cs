using System.Runtime.CompilerServices;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>Counts of individuals: the unit of every species that a reaction changes.</summary>
internal static class Individuals
{
    // A count this near a whole number has only been rounded, as 3 × (1 / 3) may be.
    private const double Rounding = 1e-9;

    /// <summary>The names of the species that are counted.</summary>
    public static HashSet<string> SpeciesOf(OdeModel model) =>
        [.. model.Reactions.SelectMany(reaction => reaction.Terms).Select(term => term.State)];

    /// <summary>The same model, with amounts in place of any concentrations that reactions change.</summary>
    public static OdeModel Of(OdeModel model)
    {
        HashSet<string> counted = SpeciesOf(model);
        Dictionary<string, Expr> sizes = model.States.ToDictionary(
            state => state.Name,
            state => counted.Contains(state.Name) ? state.Size : Expr.One
        );
        var rewriter = new Rewriter(node => node.Op == Op.State ? node / sizes[node.Name] : null);
        return model with
        {
            States = [.. model.States.Select(InCounts)],
            Outputs = [.. model.Outputs.Select(output => output with { Value = rewriter.Apply(output.Value) })],
            Reactions = [.. model.Reactions.Select(Counting)],
            Events = [.. model.Events.Select(Assigning)],
            Rests = [.. model.Rests.Select(Resting)],
        };

        Expr Scaled(string state, Expr value) => Times(rewriter.Apply(value), sizes[state]);

        Expr[] EachScaled(IEnumerable<Expr> values) =>
            [.. model.States.Zip(values, (state, value) => Scaled(state.Name, value))];

        StateVariable InCounts(StateVariable state) =>
            state with
            {
                Initial = Scaled(state.Name, state.Initial),
                Rate = Scaled(state.Name, state.Rate),
                Size = Expr.One,
            };

        Reaction Counting(Reaction reaction) =>
            reaction with
            {
                Rate = rewriter.Apply(reaction.Rate),
                Terms =
                [
                    .. reaction.Terms.Select(term => term with { Count = Snapped(Scaled(term.State, term.Count)) }),
                ],
            };

        ModelEvent Assigning(ModelEvent each) =>
            each.Rewrite(rewriter.Apply) with
            {
                Assignments = [.. each.Assignments.Select(own => own with { Value = Scaled(own.State, own.Value) })],
            };

        RestPhase Resting(RestPhase rest) =>
            new(EachScaled(rest.Rates), EachScaled(rest.Restart)) { Events = [.. rest.Events.Select(Assigning)] };
    }

    /// <summary>Up or down to a whole number, with the chances that keep the mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Round(double amount, ref RandomStream random)
    {
        double whole = Math.Floor(amount);
        return amount == whole || random.NextUniform() >= amount - whole ? whole : whole + 1;
    }

    private static Expr Times(Expr value, Expr size) =>
        value is { Op: Op.Divide, Args: [var amount, var divisor] } && divisor.Equals(size) ? amount : value * size;

    private static Expr Snapped(Expr count) =>
        count.IsConstant && Math.Abs(count.Value - Math.Round(count.Value)) < Rounding
            ? Math.Round(count.Value)
            : count;
}
