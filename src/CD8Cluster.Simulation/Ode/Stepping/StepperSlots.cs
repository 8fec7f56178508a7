using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>Where a stepper keeps what every method needs. Each slot holds one value for each lane.</summary>
internal sealed class StepperSlots(FrameLayout layout, int parameters, int states, int outputs)
{
    private Slot? placedOutputs;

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

    /// <summary>A stated resolution, which is added to every state's floor; otherwise zero.</summary>
    public Slot Resolution { get; } = layout.Allocate();

    /// <summary>
    /// The sum of the overshoots below zero, each over its state's size, that can be cut off unexamined; it is not
    /// positive.
    /// </summary>
    public Slot HarmlessOvershoot { get; } = layout.Allocate();

    /// <summary>A bit for each lane whose step took some state further below zero than that.</summary>
    public Slot Overshot { get; } = layout.Allocate();

    /// <summary>The same lanes, as a mask.</summary>
    public Slot OvershotMask { get; } = layout.Allocate();

    /// <summary>NaN at the start of a step, and zero at its trial points.</summary>
    public Slot RootOfNegative { get; } = layout.Allocate();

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

    /// <summary>Placed on first use, after all that a step needs, so that the outputs change no step's code.</summary>
    public Slot Outputs => placedOutputs ??= layout.Allocate(outputs);

    public Slot States { get; } = layout.Allocate(states);

    /// <summary>The states at the current stage, and at last the step's result.</summary>
    public Slot Trial { get; } = layout.Allocate(states);

    /// <summary>
    /// Twice the amount of each state below which its error is held absolute. See <see cref="Ode.Floors"/>.
    /// </summary>
    public Slot Floors { get; } = layout.Allocate(states);

    public int ParameterCount => parameters;

    public int StateCount => states;

    /// <summary>
    /// Where a leaf of an expression is found, given where the states and the time are; null for any other node.
    /// </summary>
    public Slot? Leaf(Expr node, RateSystem system, IReadOnlyDictionary<string, int> numbered, Slot from, Slot time) =>
        node.Op switch
        {
            Op.State => from + system.States[node.Name],
            Op.Parameter => Parameters + numbered[node.Name],
            Op.Time => time,
            Op.PhaseStart => PhaseStart,
            _ => null,
        };
}
