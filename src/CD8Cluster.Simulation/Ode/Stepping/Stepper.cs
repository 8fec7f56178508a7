using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>One method compiled for one system. It holds no draws, so threads share it.</summary>
internal sealed record Stepper(FrameLayout Layout, StepperSlots Slots, int StateCount, StateGroups? Groups)
{
    public required KernelMethod[] BeginPhase { get; init; }

    /// <summary>Tries a step, and weighs its error.</summary>
    public required KernelMethod[] Attempt { get; init; }

    /// <summary>
    /// Follows an attempt that took some state below zero. Many models never need it, so it is compiled on first use.
    /// </summary>
    public required Kernel ExamineOvershoots { get; init; }

    /// <summary>Null unless some event waits on a test that must be found by root finding.</summary>
    public required CrossingKernel? Crossings { get; init; }

    /// <summary>Accepts or rejects the attempt, and chooses the next step.</summary>
    public required KernelMethod[] Finish { get; init; }

    public required KernelMethod[] Outputs { get; init; }

    public required KernelMethod[] FastestDecay { get; init; }
}

/// <param name="Inspect">Follows an attempt, and rejects one that may have crossed a threshold and come back.</param>
/// <param name="Crossed">
/// Then holds a bit for each lane in which some test has another answer at the step's end.
/// </param>
internal sealed record CrossingKernel(KernelMethod[] Inspect, Slot Crossed);
