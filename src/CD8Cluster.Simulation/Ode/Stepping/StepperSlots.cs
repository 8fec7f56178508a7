using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>Where a stepper keeps what every method needs. Each slot holds one value for each lane.</summary>
internal sealed class StepperSlots(FrameLayout layout, int parameters, int states, int outputs)
{
    public Slot Time { get; } = layout.Allocate();

    /// <summary>The time at which the rates are being evaluated, within the step.</summary>
    public Slot StageTime { get; } = layout.Allocate();

    public Slot PhaseStart { get; } = layout.Allocate();

    public Slot PhaseEnd { get; } = layout.Allocate();

    /// <summary>The next time that the caller wants to stop at.</summary>
    public Slot Target { get; } = layout.Allocate();

    public Slot ProposedStep { get; } = layout.Allocate();

    /// <summary>The step being tried: the proposed one, or the distance to the next stop.</summary>
    public Slot Step { get; } = layout.Allocate();

    public Slot MaxStep { get; } = layout.Allocate();

    /// <summary>(2 / relative tolerance) squared: errors are measured against the sum of two values.</summary>
    public Slot ErrorWeight { get; } = layout.Allocate();

    public Slot Resolution { get; } = layout.Allocate();

    /// <summary>The square of the last step's error over its tolerance.</summary>
    public Slot SquaredError { get; } = layout.Allocate();

    /// <summary>What the controller remembers of the last accepted step's error.</summary>
    public Slot ErrorMemory { get; } = layout.Allocate();

    public Slot StepCount { get; } = layout.Allocate();

    public Slot NextReview { get; } = layout.Allocate();

    /// <summary>A bit for each lane that reached a stop or is due for review.</summary>
    public Slot Attention { get; } = layout.Allocate();

    public Slot FastestDecay { get; } = layout.Allocate();

    public Slot Parameters { get; } = layout.Allocate(parameters);

    public Slot Outputs { get; } = layout.Allocate(outputs);

    public Slot States { get; } = layout.Allocate(states);

    /// <summary>The states at the current stage, and at last the step's result.</summary>
    public Slot Trial { get; } = layout.Allocate(states);
}
