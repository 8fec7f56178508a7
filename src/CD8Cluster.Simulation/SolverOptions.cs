using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation;

internal sealed record SolverOptions
{
    public const double DefaultRelativeTolerance = 1e-6;
    public const double TightestRelativeTolerance = 1e-13;
    public const double LoosestRelativeTolerance = 0.1;

    public IDynamics Dynamics { get; init; } = Simulators.All[0];

    public double RelativeTolerance { get; init; } = DefaultRelativeTolerance;

    /// <summary>Replaces the model's resolution: the absolute tolerance is this times the relative one.</summary>
    public double? Resolution { get; init; }

    /// <summary>Steps that one draw may try, not counting one for each output time.</summary>
    public int MaxSteps { get; init; } = 100_000;

    /// <summary>Changes the speed and never a result.</summary>
    public VectorWidth Width { get; init; } = Processor.Widest;
}
