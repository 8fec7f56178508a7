using CD8Cluster.Models;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Simulation.Stochastic.Direct;
using CD8Cluster.Simulation.Stochastic.Hybrid;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>A jump process's machine code. Threads share one, and each solves through a solver of its own.</summary>
internal sealed class JumpModel : ISimulator
{
    private readonly Lazy<StartProgram> start;
    private readonly Lazy<DirectMethod> direct;
    private readonly Lazy<HistoryProgram> history;

    /// <summary>The model is in counts.</summary>
    public JumpModel(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options, bool mayLeap)
    {
        ParameterCount = parameters.Count;
        StateCount = model.States.Count;
        Options = options;
        MayLeap = mayLeap;
        Dictionary<string, int> drawn = parameters.Index().ToDictionary(named => named.Item, named => named.Index);
        Network = new(model, drawn);
        start = new(() => new(model, drawn, options));
        direct = new(() => new(Network, options.Width));
        history = new(() => new(Network));
    }

    public int ParameterCount { get; }

    public int StateCount { get; }

    public int OutputCount => Network.Outputs.Length;

    public SolverOptions Options { get; private set; }

    public bool MayLeap { get; }

    public JumpNetwork Network { get; }

    public StartProgram Start => start.Value;

    public DirectMethod Direct => direct.Value;

    public HistoryProgram History => history.Value;

    // The code is shared: only the options differ.
    public ISimulator At(Accuracy accuracy)
    {
        var copy = (JumpModel)MemberwiseClone();
        copy.Options = Options.At(accuracy);
        return copy;
    }

    public IBatchSolver CreateSolver(IReadOnlyList<double> times) =>
        Network.IsPlain ? new LaneSolver(this, [.. times]) : new HistorySolver(this, [.. times]);
}
