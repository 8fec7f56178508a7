using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Events;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// A rest phase, compiled for just the states that can be other than zero in it. Its one output is the
/// <see cref="SteadyTest"/>.
/// </summary>
internal sealed record RestProgram(Stepper Stepper, RateAnalysis Analysis, int[] States, KernelMethod[] Restart)
{
    /// <summary>Null for a rest that has none.</summary>
    public EventProgram? Events { get; init; }
}

/// <summary>The compiled code that takes parameters to the states at time 0.</summary>
internal sealed class StartProgram
{
    private readonly IReadOnlyDictionary<string, int> parameters;
    private readonly Dictionary<string, int> states;

    public StartProgram(OdeModel model, IReadOnlyDictionary<string, int> parameters, SolverOptions options)
    {
        this.parameters = parameters;
        states = model.States.Index().ToDictionary(state => state.Item.Name, state => state.Index);
        Layout = new(options.Width, "starting");
        Parameters = Layout.Allocate(parameters.Count);
        States = Layout.Allocate(states.Count);
        Resolution = Layout.Allocate();

        Expr[] values = [.. model.States.Select(state => state.Initial)];
        Initial = Assign([
            .. values.Select((value, index) => (States + index, value)),
            (Resolution, options.Resolution ?? model.Resolution ?? 0),
        ]);
        var rests = new List<RestProgram>();
        foreach (RestPhase rest in model.Rests)
        {
            if (rest.Events.Count > 0)
            {
                rests.Add(CompileWithEvents(model, rest, options));
                values = [.. rest.Restart];
                continue;
            }

            Rewriter withoutEmpty = EmptyStates(model, values, rest, out int[] live);
            var system = new RateSystem(
                [.. live.Select(index => model.States[index].Name)],
                live.Select(index => withoutEmpty.Apply(rest.Rates[index]))
            );
            Stepper stepper = CompileStepper(system, parameters, [], options);
            rests.Add(new(stepper, new(system, model with { Events = [] }, parameters), live, Restart(model, rest)));
            values = [.. rest.Restart.Select(withoutEmpty.Apply)];
        }

        Rests = rests;
        Filled = [.. Enumerable.Range(0, values.Length).Where(state => !values[state].IsZero)];
        HasEvents = model.AllEvents.Any();
        NotFinite = Layout.Allocate();
        var code = new KernelBuilder(Layout);
        code.Store(NotFinite, AnyNotFinite(code, model));
        FindNotFinite = code.Compile().Entries;
    }

    public int ParameterCount => parameters.Count;

    /// <summary>Each parameter's place in a draw.</summary>
    public IReadOnlyDictionary<string, int> Numbered => parameters;

    public int StateCount => states.Count;

    public FrameLayout Layout { get; }

    public Slot Parameters { get; }

    public Slot States { get; }

    /// <summary>Zero where neither the model nor the options give one.</summary>
    public Slot Resolution { get; }

    public KernelMethod[] Initial { get; }

    /// <summary>
    /// Zero if every state is finite, once <see cref="FindNotFinite"/> has run: x - x is NaN for any other x.
    /// </summary>
    public Slot NotFinite { get; }

    public KernelMethod[] FindNotFinite { get; }

    public IReadOnlyList<RestProgram> Rests { get; }

    /// <summary>The states that can be other than zero at time 0.</summary>
    public int[] Filled { get; }

    /// <summary>In a rest or in the run.</summary>
    public bool HasEvents { get; }

    private static Stepper CompileStepper(
        RateSystem system,
        IReadOnlyDictionary<string, int> numbered,
        IReadOnlyList<Threshold> thresholds,
        SolverOptions options
    ) =>
        Rodas.Compile(
            new(system, numbered, [SteadyTest.NewtonStep(system)], new(options.Width, "resting"))
            {
                Thresholds = thresholds,
            },
            CompiledModel.Order(system)
        );

    // An event may fill any species, so none is left out as empty.
    private RestProgram CompileWithEvents(OdeModel model, RestPhase rest, SolverOptions options)
    {
        StateVariable[] resting = [.. model.States.Zip(rest.Rates, (state, rate) => state with { Rate = rate })];
        var events = new EventProgram(new(resting, []) { Events = rest.Events, Ranges = model.Ranges }, parameters);
        IReadOnlyList<StateVariable> moving = events.Flow.States;
        var system = new RateSystem([.. moving.Select(state => state.Name)], moving.Select(state => state.Rate));
        Stepper stepper = CompileStepper(system, events.Parameters, events.Thresholds, options);
        int[] live = [.. moving.Select(state => states[state.Name])];
        return new(stepper, new(system, events.Flow, events.Parameters), live, Restart(model, rest))
        {
            Events = events,
        };
    }

    private KernelMethod[] Restart(OdeModel model, RestPhase rest) =>
        Assign([
            .. rest
                .Restart.Index()
                .Where(restart => !restart.Item.Equals(Expr.State(model.States[restart.Index].Name)))
                .Select(restart => (States + restart.Index, restart.Item)),
        ]);

    // A setting of events may be infinite, as a parameter may: the time of a dose that is not yet planned, say.
    private Lanes AnyNotFinite(KernelBuilder code, OdeModel model)
    {
        Lanes none = code.Constant(0);
        if (!HasEvents)
        {
            return code.Fold(new(states.Count), none, found => found | Residue(States.Current));
        }

        return model
            .States.Where(state => !Settings.Includes(state))
            .Aggregate(none, (found, state) => found | Residue(States + states[state.Name]));

        Lanes Residue(Slot slot) => code.Load(slot) - code.Load(slot);
    }

    // States that start at zero, and have no rate while all such states are zero, stay there.
    private static Rewriter EmptyStates(OdeModel model, Expr[] values, RestPhase rest, out int[] live)
    {
        HashSet<string> empty = [.. model.States.Where((_, index) => values[index].IsZero).Select(state => state.Name)];
        var collector = new TermCollector();
        Expr[] rates = [.. rest.Rates.Select(collector.Collect)];
        ILookup<string, int> readers = rates
            .Index()
            .SelectMany(rate =>
                rate.Item.Nodes().Where(node => node.Op == Op.State).Select(node => (node.Name, rate.Index))
            )
            .ToLookup(use => use.Name, use => use.Index);
        var pending = new Stack<int>(Enumerable.Range(0, rates.Length));
        while (pending.TryPop(out int index))
        {
            string name = model.States[index].Name;
            if (empty.Contains(name) && !Zeroing().Apply(rates[index]).IsZero)
            {
                empty.Remove(name);
                foreach (int reader in readers[name])
                {
                    pending.Push(reader);
                }
            }
        }

        live = [.. Enumerable.Range(0, rates.Length).Where(index => !empty.Contains(model.States[index].Name))];
        return Zeroing();

        Rewriter Zeroing() => new(node => node.Op == Op.State && empty.Contains(node.Name) ? Expr.Zero : null);
    }

    // All values are worked out before any is stored, since one may read a state that another replaces.
    private KernelMethod[] Assign((Slot Slot, Expr Value)[] assignments)
    {
        var code = new KernelBuilder(Layout);
        var lowering = new Lowering(code, Leaf, everyStep: false);
        Lanes[] values =
        [
            .. assignments.Select(assignment =>
                assignment.Value.Op == Op.State
                    ? code.Hold(lowering.Value(assignment.Value))
                    : lowering.Value(assignment.Value)
            ),
        ];
        foreach (((Slot slot, _), Lanes value) in assignments.Zip(values))
        {
            code.Store(slot, value);
        }

        return code.Compile().Entries;
    }

    private Slot? Leaf(Expr node) =>
        node.Op switch
        {
            Op.State => States + states[node.Name],
            Op.Parameter => Parameters + parameters[node.Name],
            _ => null,
        };
}
