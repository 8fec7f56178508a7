using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>
/// One state's value at the end of a step, and the estimate of its error. It is asked for inside a loop over the
/// states.
/// </summary>
internal delegate (Lanes Value, Lanes Error) StepResult();

/// <summary>
/// Weighs the error of a step, and keeps states from passing zero where their rates cannot take them there.
/// </summary>
internal sealed class StepJudge(KernelBuilder code, StepperSlots slots, LoopRange states)
{
    /// <summary>A squared error that makes the next try as much shorter as it can be.</summary>
    public const double Vast = 1e12;

    // A step this short, as a share of the time, may pass anything.
    private const double InstantShare = 1e-13;

    /// <summary>Stores the squared error, and the result with each fall below zero cut off.</summary>
    public void Weigh(StepResult result)
    {
        Lanes zero = code.Constant(0);
        Lanes resolution = 2 * code.Load(slots.Resolution);

        // Errors are summed, not averaged, so that states a draw does not have change nothing.
        (Lanes sum, Lanes overshoot) = code.Fold(states, (zero, zero), (squares, below) =>
        {
            (Lanes value, Lanes error) = result();
            Lanes start = code.Load(slots.States.Current);
            Lanes size = start.Abs() + (resolution + code.Load(slots.Floors.Current)) + value.Abs();
            Lanes inverseSize = VectorMath.RoughInverseRoot(size, 0);
            Lanes scaled = error * inverseSize;
            Lanes kept = CutOff(start, value);
            code.Store(slots.Trial.Current, kept);
            return (scaled.MultiplyAdd(scaled, squares), (value - kept).MultiplyAdd(inverseSize, below));
        });
        Lanes squaredError = (sum * code.Load(slots.ErrorWeight)).Abs();
        Lanes overshot = overshoot.Below(code.Load(slots.HarmlessOvershoot)) & squaredError.AtMost(code.Constant(1));
        code.Store(slots.SquaredError, squaredError);
        code.Store(slots.OvershotMask, overshot);
        code.StoreLaneBits(slots.Overshot, overshot);
    }

    /// <summary>
    /// For the lanes that overshot. <paramref name="ratesAtZero"/> are those at the result as it was cut off. A state
    /// whose rate is still negative there does cross zero. For any other, all of the overshoot is error.
    /// </summary>
    public void ExamineOvershoots(StepResult result, Slot ratesAtZero)
    {
        Lanes zero = code.Constant(0);
        Lanes resolution = 2 * code.Load(slots.Resolution);
        Lanes sum = code.Fold(states, zero, squares =>
        {
            Lanes value = result().Value;
            Lanes cut = (value - CutOff(code.Load(slots.States.Current), value)) & code.Load(slots.OvershotMask);
            Lanes crosses = code.Load(ratesAtZero.Current).Below(zero) & cut.Below(zero);
            Lanes error = crosses.Choose(zero, cut) / (resolution + code.Load(slots.Floors.Current));
            code.Store(slots.Trial.Current, crosses.Choose(cut, code.Load(slots.Trial.Current)));
            return error.MultiplyAdd(error, squares);
        });
        Raise((sum * code.Load(slots.ErrorWeight)).CappedAt(code.Constant(Vast)));
    }

    /// <summary>Treats a <see cref="StepCoarseness"/> above 1 as an error that rises steeply with it.</summary>
    public void Limit(Lanes coarseness)
    {
        Lanes instant = InstantShare * code.Load(slots.Target).MultiplyAdd(code.Constant(1e-3), code.Load(slots.Time));
        Raise(
            VectorMath.WholePower(coarseness, 8).CappedAt(code.Constant(Vast)) & instant.Below(code.Load(slots.Step))
        );
    }

    /// <summary>Makes the squared error at least this. A NaN stays one.</summary>
    public void Raise(Lanes least)
    {
        Lanes own = code.Load(slots.SquaredError);
        code.Store(slots.SquaredError, own.Below(least).Choose(least, own));
    }

    // Zero where a state has fallen below zero in this step. For one that began below, the bound is out of reach.
    private Lanes CutOff(Lanes start, Lanes value) =>
        (double.MaxValue * start).CappedAt(code.Constant(0)).RaisedTo(value);
}
