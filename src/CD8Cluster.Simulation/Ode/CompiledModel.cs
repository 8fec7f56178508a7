using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Ode.Events;
using CD8Cluster.Simulation.Ode.Rough;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// A model's machine code. Threads share one, and each solves through a <see cref="OdeBatchSolver"/> of its own.
/// </summary>
internal sealed class CompiledModel : ISimulator
{
    private readonly Lazy<Stepper> nonStiff;
    private readonly Lazy<Stepper> stiff;
    private readonly Lazy<StartProgram> start;
    private readonly Lazy<RoughProgram> rough;

    /// <summary>
    /// <paramref name="parameters"/> names the values of a draw, in order; it may hold more than the model uses.
    /// </summary>
    public CompiledModel(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options)
    {
        ParameterCount = parameters.Count;
        StateCount = model.States.Count;
        OutputCount = model.Outputs.Count;
        Options = options;
        Dictionary<string, int> drawn = parameters
            .Index()
            .ToDictionary(parameter => parameter.Item, parameter => parameter.Index);
        Events = model.Events.Count == 0 ? null : new(model, drawn);
        OdeModel flow = Events?.Flow ?? model;
        IReadOnlyDictionary<string, int> numbered = Events?.Parameters ?? drawn;
        IReadOnlyList<Threshold> thresholds = Events?.Thresholds ?? [];
        Expr[] outputs = [.. flow.Outputs.Select(output => output.Value)];
        var system = new RateSystem(
            [.. flow.States.Select(state => state.Name)],
            flow.States.Select(state => state.Rate)
        );
        int[] order = Order(system);
        Analysis = new(system, flow, numbered);
        LengthParameters = DrawOrder.LengthParameters(model, drawn);

        // Compiled on first use: a coordinator that only checks a model, or a model that is never stiff, pays nothing.
        nonStiff = new(() => CashKarp.Compile(Builder("explicit"), [.. flow.States.Select(state => state.Exists)]));
        stiff = new(() => Rodas.Compile(Builder("stiff"), order));
        start = new(() => new(model, drawn, options));

        rough = new(() => new(model, drawn, Analysis, Start, options));

        StepperBuilder Builder(string name) =>
            new(system, numbered, outputs, new(options.Width, name)) { Thresholds = thresholds };
    }

    public int ParameterCount { get; }

    public int StateCount { get; }

    public int OutputCount { get; }

    public IReadOnlyList<int> LengthParameters { get; }

    public SolverOptions Options { get; private set; }

    public RateAnalysis Analysis { get; }

    /// <summary>Null for a model that has none.</summary>
    public EventProgram? Events { get; }

    public Stepper NonStiff => nonStiff.Value;

    public Stepper Stiff => stiff.Value;

    public StartProgram Start => start.Value;

    // A model that must follow its smallest amounts is no case for single precision.
    public ISimulator? Rough =>
        Options.IsQuick && StateCount > 0 && RoughProgram.Suits(Start) ? new RoughModel(this, rough) : null;

    // The code is shared: only the options differ.
    public ISimulator At(Accuracy accuracy)
    {
        var copy = (CompiledModel)MemberwiseClone();
        copy.Options = Options.At(accuracy);
        return copy;
    }

    public IBatchSolver CreateSolver(IReadOnlyList<double> times) => new OdeBatchSolver(this, times);

    public static int[] Order(RateSystem system) =>
        EliminationOrder.Find([.. system.Jacobian.Select(row => row.Select(entry => entry.Column))])
        ?? throw new BadInputException(
            $"The model's {system.Rates.Count} species are too densely coupled: a stiff step would take over "
                + $"{EliminationOrder.MaxOperations} operations, which is the limit. "
                + "Use fewer species, or couple them through a shared total."
        );
}
