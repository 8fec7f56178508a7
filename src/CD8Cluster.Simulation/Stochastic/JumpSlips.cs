using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>Finds what is right for differential equations, but probably not meant for counts.</summary>
internal static class JumpSlips
{
    /// <summary>The model is in counts.</summary>
    public static IEnumerable<string> Find(OdeModel model)
    {
        // This throws for a reaction that cannot be counted.
        if (Channels.Of(model).Length == 0)
        {
            return ["the model has no reactions, so its dynamics are not random. Write its derivatives as reactions."];
        }

        HashSet<string> counted = Individuals.SpeciesOf(model);
        var ranges = new ValueRanges(model.Ranges, counted);
        IEnumerable<string> fractions =
            from state in model.States
            where counted.Contains(state.Name) && state.Initial is { IsConstant: true, Value: > 0 and < 1 }
            select $"{ReactionOf(state.Name).At}: '{state.Name}' starts at {state.Initial.Value:G4}, but random dynamics "
                + "count individuals, so it starts at 0 or 1. Give amounts as counts, not as shares or moles.";
        IEnumerable<string> netRates =
            from reaction in model.Reactions
            where IsDifference(reaction.Rate, ranges)
            select $"{reaction.At}: this rate is a difference, so the reaction runs one way or the other at the net "
                + "rate. If it stands for two opposite reactions, that is too little noise: write them apart.";
        return fractions.Take(1).Concat(netRates.Take(1));

        Reaction ReactionOf(string state) => model.Reactions.First(each => each.Terms.Any(term => term.State == state));
    }

    // A gain and a loss that both depend on species, under any factors that do not.
    private static bool IsDifference(Expr rate, ValueRanges ranges) =>
        rate switch
        {
            { Op: Op.Sum } => rate.Args.Any(term => term.DependsOn(Dependence.State) && IsNegated(term))
                && rate.Args.Any(term => !term.IsConstant && !IsNegated(term))
                && ranges.Of(rate).Low < 0,
            { Op: Op.Multiply or Op.Divide or Op.Select }
                when rate.Args.Where(arg => arg.DependsOn(Dependence.State)).ToArray() is [var only] => IsDifference(
                only,
                ranges
            ),
            _ => false,
        };

    private static bool IsNegated(Expr term) =>
        term is { Op: Op.Multiply, Args: [{ IsConstant: true, Value: < 0 }, _] };
}
