using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>Steps one draw in each lane of a frame. What happens to a lane depends on that lane alone.</summary>
internal sealed class Integrator
{
    private const int StepsBetweenReviews = 12;

    // A draw that has taken this many steps, and whose target is as many of its present ones away, may be held up by
    // rounding.
    private const double CrawlingSteps = 1000;

    // Next to a pole the rates are all rounding too. Steps there are below this share of the time, and get no
    // allowance.
    private const double SingularStep = 1e-11;

    private readonly Stepper stepper;
    private readonly Frame frame;
    private readonly StepperSlots slots;
    private readonly Slot firstOutput;
    private readonly RateAnalysis analysis;
    private readonly bool[] present;
    private readonly StallRescue rescue;
    private readonly UnderflowWatch? underflow;
    private RateProbe? rateProbe;

    // A bit for each lane that has lost a species, and so is reviewed at every stop.
    private uint watched;
    private bool phaseChanged;
    private bool drawsChanged;

    /// <summary>See <see cref="Ode.Floors"/> for <paramref name="followsTroughs"/>.</summary>
    public Integrator(Stepper stepper, RateAnalysis analysis, SolverOptions options, bool followsTroughs = true)
    {
        this.stepper = stepper;
        this.analysis = analysis;
        frame = new(stepper.Layout);
        slots = stepper.Slots;
        firstOutput = slots.Outputs;
        present = stepper.Groups?.Begin(frame) ?? [];
        Floors = new(frame, slots, analysis, options, followsTroughs);
        rescue = new(this, frame, slots, options.RelativeTolerance);
        underflow = followsTroughs ? new(frame, slots, analysis, () => Linearisation) : null;
        frame.Vectors(slots.ErrorWeight).Fill(4 / (options.RelativeTolerance * options.RelativeTolerance));
    }

    /// <summary>A bit for each lane that holds a draw.</summary>
    public uint Busy { get; private set; }

    /// <summary>Vector steps taken, for benchmarks.</summary>
    public long Steps { get; private set; }

    public Floors Floors { get; }

    public Stepper Stepper => stepper;

    public Frame Frame => frame;

    public Linearisation Linearisation => field ??= new(analysis, frame, slots);

    /// <summary>Begins a draw at time 0. See <see cref="Floors.Start"/> for the resolution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(
        int lane,
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> states,
        double firstStep,
        double target,
        double stated,
        bool trustsStated
    )
    {
        Load(lane, parameters, states, new(0, 0, firstStep, 0), target);
        Floors.Start(lane, stated, trustsStated);
    }

    public void Save(int lane, SavedDraw saved)
    {
        saved.Progress = ProgressOf(lane);
        ReadStates(lane, saved.States);
        Floors[lane].CopyTo(saved.Sizes);
    }

    public void Resume(int lane, ReadOnlySpan<double> parameters, SavedDraw saved, double target)
    {
        Load(lane, parameters, saved.States, saved.Progress, target);
        saved.Sizes.CopyTo(Floors[lane]);
        Floors.Write(lane);
    }

    public void Release(int lane)
    {
        Busy &= ~(1u << lane);
        watched &= ~(1u << lane);
        frame[slots.ProposedStep, lane] = 0;
    }

    public void Aim(int lane, double target) => frame[slots.Target, lane] = target;

    /// <summary>Until the next review.</summary>
    public void LimitStep(int lane, double maxStep) =>
        frame[slots.MaxStep, lane] = Math.Min(frame[slots.MaxStep, lane], maxStep);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Progress ProgressOf(int lane) =>
        new(
            frame[slots.Time, lane],
            frame[slots.PhaseStart, lane],
            frame[slots.ProposedStep, lane],
            frame[slots.StepCount, lane]
        );

    public double PhaseEnd(int lane) => frame[slots.PhaseEnd, lane];

    public ref double State(int lane, int state) => ref frame[slots.States + state, lane];

    public void ReadStates(int lane, Span<double> states) => frame.ReadLane(slots.States, lane, states);

    public void ComputeOutputs() => frame.Run(stepper.Outputs);

    public void ReadOutputs(int lane, Span<double> outputs) => frame.ReadLane(firstOutput, lane, outputs);

    /// <summary>The lane's rates at this time, and then their rounding errors. They last until the next call.</summary>
    public ReadOnlySpan<double> RatesAt(int lane, double time)
    {
        rateProbe ??= new(analysis.Rates, frame, slots);
        return rateProbe.At(lane, time);
    }

    public double FastestDecay(int lane)
    {
        BeginChangedPhases();
        frame.Vectors(slots.Time).CopyTo(frame.Vectors(slots.StageTime));
        frame.Run(stepper.FastestDecay);
        return frame[slots.FastestDecay, lane];
    }

    /// <summary>
    /// Steps until some lanes have arrived at their targets or are due for <see cref="Review"/>. A lane can be both.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (uint Arrived, uint Due) Advance()
    {
        uint arrived = 0;
        uint due = 0;
        while ((arrived | due) == 0)
        {
            Attempt();
            (arrived, due) = Finish();
        }

        return (arrived, due);
    }

    /// <summary>The first half of a step: it leaves the results as trial values, with their errors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Attempt()
    {
        BeginChangedPhases();
        frame.Run(stepper.Attempt);
        if ((frame.LaneBits(slots.Overshot) & Busy) != 0)
        {
            frame.Run(stepper.ExamineOvershoots.Entries);
        }
    }

    /// <summary>The second half: it accepts or rejects each lane's attempt. See <see cref="Advance"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (uint Arrived, uint Due) Finish()
    {
        frame.Run(stepper.Finish);
        Steps++;
        uint arrived = 0;
        uint due = 0;
        for (uint lanes = frame.LaneBits(slots.Attention) & Busy; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            double time = frame[slots.Time, lane];
            if (time == frame[slots.PhaseEnd, lane])
            {
                BeginPhase(lane);
            }

            due |= frame[slots.StepCount, lane] >= frame[slots.NextReview, lane] ? 1u << lane : watched & (1u << lane);
            arrived |= time == frame[slots.Target, lane] ? 1u << lane : 0;
        }

        return (arrived, due);
    }

    /// <summary>Has all that is fixed within a phase worked out afresh, from the lane's present time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void BeginPhase(int lane)
    {
        frame[slots.PhaseStart, lane] = frame[slots.Time, lane];
        phaseChanged = true;
    }

    /// <summary>Brings a lane's floors up to date. Returns why it cannot go on, or null if it can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus? Review(int lane, double stepBudget)
    {
        double steps = frame[slots.StepCount, lane];
        frame[slots.NextReview, lane] = steps + StepsBetweenReviews;
        frame[slots.MaxStep, lane] = double.PositiveInfinity;
        DrawSizes sizes = Floors[lane];
        if (!sizes.IsStatedInForce)
        {
            underflow?.Flush(lane, sizes);
        }

        watched |= sizes.Underflow.IsLost ? 1u << lane : 0;
        if (sizes.Underflow.IsLost && underflow!.CouldBeBack(lane, sizes))
        {
            return SolveStatus.Underflow;
        }

        Floors.Refresh(lane);
        double time = frame[slots.Time, lane];
        double step = frame[slots.ProposedStep, lane];
        bool isCrawling =
            CrawlingSteps * step < frame[slots.Target, lane] && (steps >= CrawlingSteps || rescue.HasLeapt(lane));
        if (isCrawling && !sizes.IsStatedInForce && step > SingularStep * time)
        {
            Floors.AllowForRounding(lane, RatesAt(lane, time)[slots.StateCount..], step);
        }

        SolveStatus? failure = rescue.IsStalled(lane) ? rescue.Try(lane) : null;
        return failure ?? (steps >= stepBudget ? SolveStatus.StepBudget : null);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Load(
        int lane,
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> states,
        in Progress progress,
        double target
    )
    {
        frame.WriteLane(slots.Parameters, lane, parameters);
        frame.WriteLane(slots.States, lane, states);
        frame[slots.Time, lane] = progress.Time;
        frame[slots.PhaseStart, lane] = progress.PhaseStart;
        frame[slots.ProposedStep, lane] = progress.Step;
        frame[slots.MaxStep, lane] = double.PositiveInfinity;
        frame[slots.StepCount, lane] = progress.Steps;
        frame[slots.NextReview, lane] = progress.Steps + StepsBetweenReviews;
        frame[slots.ErrorMemory, lane] = 1;
        frame[slots.Target, lane] = target;
        rescue.Reset(lane);
        Busy |= 1u << lane;
        phaseChanged = true;
        drawsChanged = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BeginChangedPhases()
    {
        if (phaseChanged)
        {
            frame.Run(stepper.BeginPhase);
            if (drawsChanged)
            {
                stepper.Groups?.Refresh(frame, [slots.Trial], present);
            }

            phaseChanged = false;
            drawsChanged = false;
        }
    }
}
