using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Ode.Events;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>A model in the form that the jump solvers compile: channels, flows and outputs, with switches found.</summary>
internal sealed class JumpNetwork
{
    /// <summary>The model is in counts.</summary>
    public JumpNetwork(OdeModel model, IReadOnlyDictionary<string, int> drawn)
    {
        HashSet<string> counted = Individuals.SpeciesOf(model);
        bool[] isCounted = [.. model.States.Select(state => counted.Contains(state.Name))];
        CountedAtStart = [.. Enumerable.Range(0, isCounted.Length).Where(state => isCounted[state])];

        // Reactions that cancel leave a rate of zero, which must not make their species a setting.
        OdeModel marked = model with
        {
            States = [.. model.States.Zip(isCounted, (state, counts) => counts ? state with { Rate = 1 } : state)],
        };
        Events = model.Events.Count == 0 ? null : new(marked, drawn);
        OdeModel flow = Events?.Flow ?? marked;
        Parameters = Events?.Parameters ?? drawn;
        States = flow.States.Index().ToDictionary(state => state.Item.Name, state => state.Index);
        Counted = [.. flow.States.Where(state => counted.Contains(state.Name)).Select(state => States[state.Name])];
        Outputs = [.. flow.Outputs.Select(output => output.Value)];

        var settings = new Rewriter(node =>
            node.Op == Op.State && !States.ContainsKey(node.Name) ? Settings.ParameterFor(node.Name) : null
        );
        var switches = new TimeSwitches();
        var collector = new TermCollector();
        Channels = [.. Stochastic.Channels.Of(model).Select(own => own with { Propensity = Tidy(own.Propensity) })];
        Flows =
        [
            .. flow
                .States.Where(state => !counted.Contains(state.Name) && !state.Rate.IsZero)
                .Select(state => new Channel(Tidy(state.Rate), [new(state.Name, 1)])),
        ];
        Curves =
        [
            .. model
                .Reactions.Select(reaction => Tidy(reaction.Rate))
                .Concat(Flows.Select(own => own.Propensity))
                .Concat(Thresholds)
                .Where(IsSmooth),
        ];
        SwitchTimes = [.. switches.Times];

        Expr Tidy(Expr rate) => collector.Collect(switches.Freeze(settings.Apply(rate)));

        bool IsSmooth(Expr rate) =>
            rate.DependsOn(Dependence.Time)
            || rate.Nodes().Any(node => node.Op == Op.State && !counted.Contains(node.Name) && Flows.Length > 0);
    }

    /// <summary>Null for a model that has none.</summary>
    public EventProgram? Events { get; }

    /// <summary>The drawn parameters, and then whatever events set.</summary>
    public IReadOnlyDictionary<string, int> Parameters { get; }

    public IReadOnlyDictionary<string, int> States { get; }

    /// <summary>The places, among the <see cref="States"/>, of those that reactions change.</summary>
    public int[] Counted { get; }

    /// <summary>The same species, among all the model's states.</summary>
    public int[] CountedAtStart { get; }

    public Channel[] Channels { get; }

    /// <summary>The derivatives. Each adds its rate, of either sign, to its state without any noise.</summary>
    public Channel[] Flows { get; }

    public Expr[] Outputs { get; }

    public Expr[] SwitchTimes { get; }

    /// <summary>The rates and tests that change between jumps, with the time or with a flow.</summary>
    public Expr[] Curves { get; }

    /// <summary>The tests of species that events wait for.</summary>
    public IEnumerable<Expr> Thresholds => Events?.Thresholds.Select(threshold => threshold.Test) ?? [];

    /// <summary>Whether nothing but jumps and switches ever happens.</summary>
    public bool IsPlain => Events is null && Flows.Length == 0 && Curves.Length == 0;

    public int[] StatesIn(IEnumerable<Expr> expressions) =>
        [.. Expr.Sum(expressions).Nodes().Where(node => node.Op == Op.State).Select(node => States[node.Name])];
}
