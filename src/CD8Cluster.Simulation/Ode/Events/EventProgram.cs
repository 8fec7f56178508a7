using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>One event, ready to evaluate. Its targets are places in a point.</summary>
internal sealed class CompiledEvent
{
    public required ModelEvent Source { get; init; }

    /// <summary>Whether the trigger holds, and then the times at which the clock alone may change that.</summary>
    public required PointFormula Trigger { get; init; }

    /// <summary>Null where there is none.</summary>
    public required PointFormula? Delay { get; init; }

    public required PointFormula? Priority { get; init; }

    public required int[] Targets { get; init; }

    public required PointFormula Values { get; init; }

    public required int[] Rescaled { get; init; }

    public required PointFormula ScalesBefore { get; init; }

    public required PointFormula ScalesAfter { get; init; }
}

/// <summary>
/// A model's events, compiled. Threads share it. They act on a point: the drawn parameters, the settings, the
/// thresholds' answers, the moving states, the time, and the start of the phase.
/// </summary>
internal sealed class EventProgram
{
    private readonly Dictionary<Expr, int> places;
    private readonly Dictionary<string, (int Place, Expr Exists)> targets;
    private readonly Thresholds thresholds = new();

    public EventProgram(OdeModel model, IReadOnlyDictionary<string, int> drawn)
    {
        Flow = Settings.AsParameters(model);
        Expr[][] triggers = [.. Flow.Events.Select(each => Freeze(each.Trigger))];
        Flow = Flow with
        {
            States = [.. Flow.States.Select(state => state with { Rate = thresholds.FreezeShared(state.Rate) })],
        };
        Expr[] leaves =
        [
            .. drawn.OrderBy(parameter => parameter.Value).Select(parameter => Expr.Parameter(parameter.Key)),
            .. model.States.Where(Settings.Includes).Select(LeafOf),
            .. Thresholds.Select(threshold => threshold.Answer),
            .. Flow.States.Select(LeafOf),
            Expr.Time,
            Expr.PhaseStart,
        ];
        places = leaves.Index().ToDictionary(leaf => leaf.Item, leaf => leaf.Index);
        targets = model.States.ToDictionary(state => state.Name, state => (places[LeafOf(state)], state.Exists));
        FirstSetting = drawn.Count;
        TimePlace = places[Expr.Time];
        FirstState = TimePlace - Flow.States.Count;
        FirstAnswer = FirstState - Thresholds.Count;
        Parameters = leaves.Take(FirstState).ToDictionary(leaf => leaf.Name, leaf => places[leaf]);
        StatePlaces = [.. model.States.Select(state => targets[state.Name].Place)];
        Events = [.. Flow.Events.Zip(triggers, Compile)];
        Tests =
        [
            .. Thresholds.Select(threshold =>
                Compile([threshold.Test, threshold.Gap, threshold.Size, threshold.Level])
            ),
        ];
        ILookup<int, int> readers = Events
            .Index()
            .SelectMany(each => each.Item.Trigger.Inputs.Select(place => (Place: place, Event: each.Index)))
            .ToLookup(use => use.Place, use => use.Event);
        Readers = [.. Enumerable.Range(0, TimePlace).Select(place => readers[place].ToArray())];
    }

    /// <summary>See <see cref="Settings.AsParameters"/>.</summary>
    public OdeModel Flow { get; }

    /// <summary>What a stepper takes as parameters: all of a point that comes before the states.</summary>
    public IReadOnlyDictionary<string, int> Parameters { get; }

    public IReadOnlyList<Threshold> Thresholds => thresholds.All;

    /// <summary>For each threshold, its answer, gap, size and level.</summary>
    public PointFormula[] Tests { get; }

    public CompiledEvent[] Events { get; }

    /// <summary>For each place before the time, the events whose triggers read it.</summary>
    public int[][] Readers { get; }

    /// <summary>The place of each state of the whole model, settings included.</summary>
    public int[] StatePlaces { get; }

    public int FirstSetting { get; }

    public int FirstAnswer { get; }

    public int FirstState { get; }

    public int TimePlace { get; }

    public int PhaseStartPlace => TimePlace + 1;

    public int PointLength => places.Count;

    /// <summary>Enough working memory for any of its formulas.</summary>
    public int ScratchLength { get; private set; }

    private static Expr LeafOf(StateVariable state) =>
        Settings.Includes(state) ? Settings.ParameterFor(state.Name) : Expr.State(state.Name);

    private Expr[] Freeze(Expr trigger)
    {
        var switches = new TimeSwitches(keepsInstants: true);
        Expr frozen = thresholds.Freeze(switches.Freeze(trigger));
        return [frozen, .. switches.Times];
    }

    private CompiledEvent Compile(ModelEvent source, Expr[] trigger) =>
        new()
        {
            Source = source,
            Trigger = Compile(trigger),
            Delay = source.Delay.IsZero ? null : Compile([source.Delay]),
            Priority = source.Priority is null ? null : Compile([source.Priority]),
            Targets = [.. source.Assignments.Select(each => targets[each.State].Place)],
            Values = Compile(source.Assignments.Select(each => Expr.Select(targets[each.State].Exists, each.Value, 0))),
            Rescaled = [.. source.Rescalings.Select(each => targets[each.State].Place)],
            ScalesBefore = Compile(source.Rescalings.Select(each => each.Before)),
            ScalesAfter = Compile(source.Rescalings.Select(each => each.After)),
        };

    private PointFormula Compile(IEnumerable<Expr> expressions)
    {
        var formula = new PointFormula(expressions, leaf => places[leaf]);
        ScratchLength = Math.Max(ScratchLength, formula.ScratchLength);
        return formula;
    }
}
