using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>The start and end of a step: landing on stops, accepting the result, and choosing the next step.</summary>
internal sealed class StepControl(KernelBuilder code, StepperSlots slots, LoopRange states)
{
    private const double Safety = 0.84;
    private const double MaxShrinkage = 0.2;
    private const double MaxGrowth = 8;

    // Stretching a step a little saves a sliver of one before each stop. Stretch × Safety must stay
    // below 1, or a rejected step could be stretched back to the same length for ever.
    public const double Stretch = 1.1;

    private Lanes Stop => code.Load(slots.Target).CappedAt(code.Load(slots.PhaseEnd));

    public void Begin()
    {
        Lanes time = code.Load(slots.Time);
        Lanes proposed = code.Load(slots.ProposedStep).CappedAt(code.Load(slots.MaxStep));
        Lanes left = Stop - time;
        code.Store(slots.Step, left.AtMost(Stretch * proposed).Choose(left, proposed));
        code.Store(slots.StageTime, time);
        code.Store(slots.RootOfNegative, code.Constant(double.NaN));
    }

    /// <summary>For every stage but the first.</summary>
    public void MoveToStage(double fraction)
    {
        code.Store(slots.StageTime, code.Load(slots.Step).MultiplyAdd(code.Constant(fraction), code.Load(slots.Time)));
        code.Store(slots.RootOfNegative, code.Constant(0));
    }

    /// <summary>
    /// Accepts or rejects the step that has been judged. <paramref name="damped"/> adds memory to the controller, which
    /// stops an explicit method from hunting at its stability limit.
    /// </summary>
    public void Finish(bool damped)
    {
        Lanes accepted = Decide(damped);
        code.Loop(states, () =>
            code.Store(
                slots.States.Current,
                accepted.Choose(code.Load(slots.Trial.Current), code.Load(slots.States.Current))
            )
        );
    }

    /// <summary>All of <see cref="Finish"/> but taking over the result. It returns the lanes that are to.</summary>
    public Lanes Decide(bool damped)
    {
        Lanes squaredError = code.Load(slots.SquaredError);
        Lanes accepted = squaredError.AtMost(code.Constant(1));
        Advance(accepted, Growth(squaredError, accepted, damped));
        return accepted;
    }

    // error^(-1/4) without memory; error^(-3/16) × previous^(1/16) with it, the PI control of Gustafsson (1991). A
    // NaN's bits read as a vast error.
    private Lanes Growth(Lanes squaredError, Lanes accepted, bool damped)
    {
        Lanes growth = VectorMath.RoughInverseRoot(squaredError, damped ? 4 : 3);
        if (damped)
        {
            Lanes root = VectorMath.RoughInverseRoot(squaredError, 5);
            Lanes memory = code.Load(slots.ErrorMemory);
            growth = growth * root * accepted.Choose(memory, code.Constant(1));
            code.Store(
                slots.ErrorMemory,
                accepted.Choose(VectorMath.RoughInverseRoot(root, 0).RaisedTo(code.Constant(0.75)), memory)
            );
        }

        growth = accepted.Choose(growth, growth.CappedAt(code.Constant(1)));
        return (Safety * growth).RaisedTo(code.Constant(MaxShrinkage)).CappedAt(code.Constant(MaxGrowth));
    }

    private void Advance(Lanes accepted, Lanes growth)
    {
        Lanes time = code.Load(slots.Time);
        Lanes step = code.Load(slots.Step);
        Lanes stop = Stop;
        Lanes reached = accepted.Choose(step.Is(stop - time).Choose(stop, time + step), time);
        Lanes landed = reached.Is(stop);

        // A step cut short by a stop says little about how long the next can be.
        Lanes next = step * growth;
        code.Store(slots.ProposedStep, landed.Choose(next.RaisedTo(code.Load(slots.ProposedStep)), next));
        code.Store(slots.Time, reached);
        Lanes count = code.Load(slots.StepCount) + 1;
        code.Store(slots.StepCount, count);
        code.StoreLaneBits(slots.Attention, landed | code.Load(slots.NextReview).AtMost(count));
    }
}
