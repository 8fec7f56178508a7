using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>How much a very small amount of a species can come to matter.</summary>
internal enum SpeciesRole
{
    /// <summary>It acts in proportion to its amount, and nothing multiplies it back up.</summary>
    Passive,

    /// <summary>
    /// A rate or an event reads it through a ratio, a root or a test, so that a trace of it can have a large effect.
    /// </summary>
    Potent,

    /// <summary>It feeds an amplifier, which can grow from any trace of it.</summary>
    Seed,

    /// <summary>It can multiply, alone or through others, so it can grow back from any depth.</summary>
    Amplifier,
}

/// <summary>
/// Finds each species' role from the form of the rates. Where a sign cannot be proved, it assumes the more demanding
/// role.
/// </summary>
internal sealed class SpeciesRoles
{
    private readonly RateSystem system;
    private readonly string[] names;
    private readonly SpeciesFactors factors = new();
    private readonly HashSet<string> nonNegative;
    private readonly ValueRanges ranges;

    // The expressions of the rates as a graph, in which a species leads to the terms that can make more of it.
    private readonly Dictionary<Expr, int> ids = [];
    private readonly List<Expr> nodes = [];
    private readonly Expr[][] production;

    // The values that events give to each species, and all else that events read.
    private readonly ILookup<string, Expr> jumps;
    private readonly Expr[] eventInputs;

    private SpeciesRoles(RateSystem system, OdeModel model)
    {
        this.system = system;
        names = [.. system.States.OrderBy(state => state.Value).Select(state => state.Key)];
        jumps = model.Events.SelectMany(each => each.Assignments).ToLookup(each => each.State, each => each.Value);
        eventInputs = [.. model.Events.SelectMany(InputsBesideJumps)];
        nonNegative = NonNegativeSpecies(model);
        ranges = new(model.Ranges, nonNegative);
        production =
        [
            .. names.Select(
                (name, state) => TermsOf(state).Concat(JumpTerms(name)).Where(term => CanAmplify(name, term)).ToArray()
            ),
        ];

        // A species of either sign is carried away from zero by any term but its own decay.
        bool CanAmplify(string name, Expr term) =>
            nonNegative.Contains(name) ? ranges.Of(term).High > 0 : !IsDecay(name, term, ranges);
    }

    public static SpeciesRole[] Of(RateSystem system, OdeModel model) => new SpeciesRoles(system, model).Classify();

    private static bool IsDecay(string name, Expr term, ValueRanges ranges) =>
        term is { Op: Op.Multiply, Args: [{ IsMoving: false } rate, { Op: Op.State } own] }
        && own.Name == name
        && ranges.Of(rate).High <= 0;

    private static IReadOnlyList<Expr> TermsOf(Expr change) => change.Op == Op.Sum ? change.Args : [change];

    private IReadOnlyList<Expr> TermsOf(int state) => TermsOf(system.Rates[state]);

    // What an event adds to a species can feed or multiply it, just as a term of its rate can.
    private IEnumerable<Expr> JumpTerms(string name) =>
        jumps[name].SelectMany(value => TermsOf(new TermCollector().Collect(value - Expr.State(name))));

    private IEnumerable<Expr> InputsBesideJumps(ModelEvent each) =>
        (
            each with
            {
                Assignments = [.. each.Assignments.Where(other => !system.States.ContainsKey(other.State))],
            }
        ).Expressions;

    private IEnumerable<(int Column, int Index)> JumpReaders() =>
        from species in names.Index()
        from node in Expr.Sum(jumps[species.Item]).Nodes()
        where node.Op == Op.State
        select (system.States[node.Name], species.Index);

    // Those that start at zero or above, and lose nothing once they are at zero, while the same holds of all that they
    // read.
    private HashSet<string> NonNegativeSpecies(OdeModel model)
    {
        HashSet<string> kept = [.. names];
        var assumed = new ValueRanges(model.Ranges, names.ToHashSet());
        Dictionary<string, Expr> starts = model.States.ToDictionary(state => state.Name, state => state.Initial);
        ILookup<int, int> readers = system
            .Jacobian.Index()
            .SelectMany(row => row.Item.Select(entry => (entry.Column, row.Index)))
            .Concat(JumpReaders())
            .ToLookup(use => use.Column, use => use.Index);
        var signed = new Stack<int>(Enumerable.Range(0, names.Length).Where(state => !StaysNonNegative(state)));
        HashSet<int> seen = [.. signed];
        while (signed.TryPop(out int unknown))
        {
            if (unknown < names.Length)
            {
                kept.Remove(names[unknown]);
            }

            foreach (int reader in readers[unknown].Where(seen.Add))
            {
                signed.Push(reader);
            }
        }

        return kept;

        bool StaysNonNegative(int state) =>
            jumps[names[state]].Append(starts[names[state]]).All(value => assumed.Of(value).Low >= 0)
            && TermsOf(state).All(term => assumed.Of(term).Low >= 0 || factors.Of(term).Contains(names[state]));
    }

    private int IdOf(Expr node)
    {
        if (ids.TryAdd(node, nodes.Count))
        {
            nodes.Add(node);
        }

        return ids[node];
    }

    private IEnumerable<Expr> Successors(Expr node) =>
        (node.Op == Op.State ? production[system.States[node.Name]] : node.Args).Where(next =>
            next.DependsOn(Dependence.State)
        );

    private SpeciesRole[] Classify()
    {
        // Species come first, so that a species' id is its place.
        Array.ForEach(names, name => IdOf(Expr.State(name)));
        var successors = new List<int[]>();
        for (int id = 0; id < nodes.Count; id++)
        {
            successors.Add([.. Successors(nodes[id]).Select(IdOf)]);
        }

        int[] loops = StrongComponents.Label(successors);
        int[] amplifiers =
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(state => successors[state].Any(term => loops[term] == loops[state]))
                .GroupBy(state => loops[state])
                .Where(loop => !OnlyConverts([.. loop.Select(state => names[state])]))
                .SelectMany(loop => loop),
        ];
        var roles = new SpeciesRole[names.Length];
        Mark(roles, SpeciesRole.Potent, NonlinearArguments().Concat(eventInputs));
        Mark(
            roles,
            SpeciesRole.Seed,
            amplifiers.SelectMany(state =>
                production[state]
                    .Where(term => !factors.Of(term).Any(name => loops[system.States[name]] == loops[state]))
            )
        );
        Array.ForEach(amplifiers, state => roles[state] = SpeciesRole.Amplifier);
        return roles;
    }

    private bool OnlyConverts(string[] loop)
    {
        bool hasPlainJumps = loop.SelectMany(JumpTerms).All(term => !term.DependsOn(Dependence.State));
        if (loop.Length == 1 || !hasPlainJumps || !loop.All(nonNegative.Contains))
        {
            return false;
        }

        IEnumerable<(string, Expr)> equations = loop.Select(name => (name, system.StatedRates[system.States[name]]));
        return ConversionLoop.OnlyConverts(loop, new FluxFinder(ranges).Find(equations), ranges, factors);
    }

    private IEnumerable<Expr> NonlinearArguments() =>
        Expr.Sum(system.Rates.Concat(names.SelectMany(name => jumps[name])))
            .Nodes()
            .SelectMany(node =>
                node.Op switch
                {
                    Op.Sum or Op.Multiply or Op.Select => [],
                    Op.Power when node.Args[1] is { IsConstant: true, Value: >= 1 } => [],
                    Op.Divide => [node.Args[1]],
                    _ => node.Args,
                }
            );

    // A role passes to all that these expressions read, and to all that is turned into those species.
    private void Mark(SpeciesRole[] roles, SpeciesRole role, IEnumerable<Expr> roots)
    {
        HashSet<Expr> seen = [.. roots];
        var pending = new Stack<Expr>(seen);
        while (pending.TryPop(out Expr? node))
        {
            if (node.Op == Op.State)
            {
                roles[system.States[node.Name]] = role;
            }

            foreach (Expr next in Successors(node).Where(seen.Add))
            {
                pending.Push(next);
            }
        }
    }
}
