using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>One way to jump: its propensity, which is never negative, and the whole numbers that it adds.</summary>
internal sealed record Channel(Expr Propensity, Stoichiometry[] Changes);

/// <summary>Turns reactions into channels whose mean effect is the reactions' own.</summary>
internal static class Channels
{
    // Each doubles the channels of its reaction.
    private const int MaxFractionalTerms = 4;

    public static Channel[] Of(OdeModel model)
    {
        var ranges = new ValueRanges(model.Ranges, Individuals.SpeciesOf(model));
        return
        [
            .. from reaction in model.Reactions
            from whole in WithWholeChanges(reaction, model.Ranges)
            from directed in InEachDirection(whole, ranges.Of(reaction.Rate).Low < 0)
            where directed.Changes.Length > 0 && !directed.Propensity.IsZero
            select Guarded(directed, ranges),
        ];
    }

    // A change of 2.3 is one of 2 for 70% of the jumps, and of 3 for the rest.
    private static Channel[] WithWholeChanges(Reaction reaction, IReadOnlyDictionary<string, ParameterRange> ranges)
    {
        Stoichiometry[] net = NetChanges(reaction);
        int[] fractional = [.. Enumerable.Range(0, net.Length).Where(term => !IsWhole(net[term].Count, ranges))];
        if (fractional.Length > MaxFractionalTerms)
        {
            throw reaction.At.Error(
                $"this reaction changes {fractional.Length} species by numbers that may not be whole, and random "
                    + $"dynamics allow {MaxFractionalTerms}. Use whole numbers, or split the reaction."
            );
        }

        Channel[] channels = [new(reaction.Rate, net)];
        foreach (int term in fractional)
        {
            Expr lower = Expr.Call(Op.Floor, net[term].Count);
            Expr share = net[term].Count - lower;
            channels =
            [
                .. channels.SelectMany(own => (Channel[])[Part(own, 1 - share, lower), Part(own, share, lower + 1)]),
            ];

            Channel Part(Channel own, Expr chance, Expr count) =>
                new(
                    chance * own.Propensity,
                    [.. own.Changes[..term], net[term] with { Count = count }, .. own.Changes[(term + 1)..]]
                );
        }

        return channels;
    }

    // A reaction that a draw's families switch off changes nothing, so that a solver can leave it out.
    private static Stoichiometry[] NetChanges(Reaction reaction)
    {
        if (reaction.Terms.FirstOrDefault(term => term.Count.IsMoving).State is { } moving)
        {
            throw reaction.At.Error(
                $"the number of '{moving}' in this reaction changes with time or with a species, "
                    + "which random dynamics do not allow. Move that factor into the rate."
            );
        }

        Expr applies = reaction.Rate is { Op: Op.Select, Args: [{ IsMoving: false } test, _, { IsZero: true }] }
            ? test
            : 1;
        return
        [
            .. reaction
                .Terms.GroupBy(term => term.State, term => term.Count)
                .Select(same => new Stoichiometry(same.Key, Expr.Select(applies, Expr.Sum(same), 0)))
                .Where(change => !change.Count.IsZero),
        ];
    }

    private static bool IsWhole(Expr count, IReadOnlyDictionary<string, ParameterRange> ranges) =>
        count.Op switch
        {
            Op.Constant => double.IsInteger(count.Value),
            Op.Parameter => ranges.GetValueOrDefault(count.Name).IsInteger,
            Op.Sum or Op.Multiply => count.Args.All(arg => IsWhole(arg, ranges)),
            Op.Select => count.Args.Skip(1).All(arg => IsWhole(arg, ranges)),
            _ => count.Op is Op.Floor or Op.Ceiling or Op.Less or Op.LessOrEqual or Op.Equal,
        };

    // A negative rate runs the reaction backwards, as it does in the differential equations. A NaN stays one.
    private static Channel[] InEachDirection(Channel channel, bool canBeNegative)
    {
        Expr rate = channel.Propensity;
        Expr isNegative = Expr.Less(rate, 0);
        Stoichiometry[] undone = [.. channel.Changes.Select(change => change with { Count = -change.Count })];
        return canBeNegative
            ?
            [
                channel with
                {
                    Propensity = Expr.Select(isNegative, 0, rate),
                },
                new(Expr.Select(isNegative, -rate, 0), undone),
            ]
            : [channel];
    }

    // Nothing can be taken that is not there, whatever the rate says. That also spares an empty population its 0 / 0.
    private static Channel Guarded(Channel channel, ValueRanges ranges) =>
        channel with
        {
            Propensity = channel
                .Changes.Where(change => ranges.Of(change.Count).Low < 0)
                .Aggregate(channel.Propensity, (rate, change) =>
                    Expr.Select(Expr.Less(Expr.State(change.State), -change.Count), 0, rate)
                ),
        };
}
