using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// The kernels for following one history. Their four lanes hold four times within a step, whatever the processor.
/// Threads share it.
/// </summary>
internal sealed class HistoryProgram
{
    public HistoryProgram(JumpNetwork network)
    {
        var layout = new FrameLayout(VectorWidth.Bits256, "history");
        Network = network;
        Common = new(network, layout);
        Terms = [.. network.Channels, .. network.Flows];
        Reads = Array.ConvertAll(Terms, term => network.StatesIn([term.Propensity]));
        Watched = network.StatesIn(network.Thresholds);
        Driving = network.StatesIn(network.Flows.Select(flow => flow.Propensity));
        Rates = layout.Allocate(Terms.Length);
        ComputeRates = Common.Store(Terms.Select(term => term.Propensity), Rates, Common.Rates);

        EndStates = layout.Allocate(network.States.Count);
        EndTime = layout.Allocate();
        Coarseness = layout.Allocate();
        Expr coarseness = StepCoarseness.Of(network.Curves);
        ComputeCoarseness = coarseness.IsZero
            ? null
            : Common.Store([coarseness], Coarseness, code => new(code, AtEitherEnd, everyStep: true));
    }

    public JumpNetwork Network { get; }

    public JumpKernels Common { get; }

    /// <summary>The channels, and then the flows.</summary>
    public Channel[] Terms { get; }

    /// <summary>For each term, the states that its rate depends on.</summary>
    public int[][] Reads { get; }

    /// <summary>The states that events wait on.</summary>
    public int[] Watched { get; }

    /// <summary>The states that flows depend on.</summary>
    public int[] Driving { get; }

    /// <summary>One for each term.</summary>
    public Slot Rates { get; }

    public KernelMethod[] ComputeRates { get; }

    public Slot EndStates { get; }

    public Slot EndTime { get; }

    /// <summary>See <see cref="StepCoarseness"/>.</summary>
    public Slot Coarseness { get; }

    /// <summary>Null where no rate can hide a pulse.</summary>
    public KernelMethod[]? ComputeCoarseness { get; }

    private Slot? AtEitherEnd(Expr node) =>
        StepEnclosure.EndOf(node) switch
        {
            null => Common.Leaf(node),
            "" => EndTime,
            var state => EndStates + Network.States[state],
        };
}
