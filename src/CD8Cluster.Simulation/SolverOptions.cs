using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Stochastic.Hybrid;

namespace CD8Cluster.Simulation;

internal sealed record SolverOptions
{
    public const double DefaultRelativeTolerance = 1e-6;
    public const double TightestRelativeTolerance = 1e-13;
    public const double LoosestRelativeTolerance = 0.1;

    public const double TightestLeapTolerance = 1e-10;
    public const double LoosestLeapTolerance = 1e-3;
    public const long LargestMaxJumps = 1_000_000_000_000;

    public IDynamics Dynamics { get; init; } = Simulators.All[0];

    public double RelativeTolerance { get; init; } = DefaultRelativeTolerance;

    /// <summary>See <see cref="Simulation.Accuracy.IsQuick"/>.</summary>
    public bool IsQuick { get; init; }

    /// <summary>Replaces the model's resolution.</summary>
    public double? Resolution { get; init; }

    /// <summary>
    /// Steps that one draw may try, not counting one for each output time. Each instant at which events act earns a
    /// hundredth as many again, up to ten times as many in all.
    /// </summary>
    public int MaxSteps { get; init; } = 100_000;

    /// <summary>The jumps that one random history may take. A leap counts as several.</summary>
    public long MaxJumps { get; init; } = 10_000_000;

    /// <summary>The error allowed in the mean of one leap, as a share of each species.</summary>
    public double LeapTolerance { get; init; } = LeapLimits.UsualTolerance;

    /// <summary>Changes the speed and never a result.</summary>
    public VectorWidth Width
    {
        get;
        init => field = Processor.Nearest(value);
    } = Processor.Widest;

    public SolverOptions At(Accuracy accuracy) =>
        this with
        {
            RelativeTolerance = accuracy.RelativeTolerance,
            IsQuick = accuracy.IsQuick,
        };
}

/// <summary>How closely to solve.</summary>
/// <param name="RelativeTolerance">The error allowed in one step, as a share of each species.</param>
/// <param name="IsQuick">
/// Small amounts are followed only down to the stated resolution, or else to a shallow one. This is for models on which
/// a trial has shown it to be harmless.
/// </param>
internal readonly record struct Accuracy(double RelativeTolerance, bool IsQuick = false);
