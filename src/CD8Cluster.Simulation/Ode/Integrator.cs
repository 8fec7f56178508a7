using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// How far a draw has come: with its parameters and states, all that is needed to go on in another lane.
/// </summary>
internal readonly record struct Progress(double Time, double PhaseStart, double Step, double Steps, double Resolution);

/// <summary>Steps one draw in each lane of a frame. What happens to a lane depends on that lane alone.</summary>
internal sealed class Integrator
{
    private const int StepsBetweenReviews = 12;

    // A leap's step and the least gap between two, as shares of the time; its error, as a share of the resolution.
    private const double LeapStep = 1e-14;
    private const double LeapGap = 1e-9;
    private const double LeapError = 1e-2;

    private readonly Stepper stepper;
    private readonly Frame frame;
    private readonly StepperSlots slots;
    private readonly bool[] present;
    private readonly double leapSlack;
    private readonly (double Resolution, double LastLeap)[] draws;
    private bool phaseChanged;
    private bool drawsChanged;

    public Integrator(Stepper stepper, double relativeTolerance, double maxStep)
    {
        this.stepper = stepper;
        frame = new(stepper.Layout);
        slots = stepper.Slots;
        present = new bool[stepper.StateCount];
        Array.Fill(present, true);
        stepper.Groups?.Refresh(frame, slots.Trial, present);
        leapSlack = Math.Max(1, LeapError / relativeTolerance);
        draws = new (double, double)[frame.LaneCount];
        frame.Vectors(slots.ErrorWeight).Fill(4 / (relativeTolerance * relativeTolerance));
        frame.Vectors(slots.MaxStep).Fill(maxStep);
    }

    /// <summary>A bit for each lane that holds a draw.</summary>
    public uint Busy { get; private set; }

    /// <summary>Vector steps taken, for benchmarks.</summary>
    public long Steps { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(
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
        frame[slots.StepCount, lane] = progress.Steps;
        frame[slots.NextReview, lane] = progress.Steps + StepsBetweenReviews;
        frame[slots.Resolution, lane] = progress.Resolution;
        draws[lane] = (progress.Resolution, 0);
        frame[slots.ErrorMemory, lane] = 1;
        frame[slots.Target, lane] = target;
        Busy |= 1u << lane;
        phaseChanged = drawsChanged = true;
    }

    public void Release(int lane)
    {
        Busy &= ~(1u << lane);
        frame[slots.ProposedStep, lane] = 0;
    }

    public void Aim(int lane, double target) => frame[slots.Target, lane] = target;

    public Progress ProgressOf(int lane) =>
        new(
            frame[slots.Time, lane],
            frame[slots.PhaseStart, lane],
            frame[slots.ProposedStep, lane],
            frame[slots.StepCount, lane],
            draws[lane].Resolution
        );

    public double PhaseEnd(int lane) => frame[slots.PhaseEnd, lane];

    public void ReadStates(int lane, Span<double> states) => frame.ReadLane(slots.States, lane, states);

    public void ComputeOutputs() => frame.Run(stepper.Outputs);

    public void ReadOutputs(int lane, Span<double> outputs) => frame.ReadLane(slots.Outputs, lane, outputs);

    public double FastestDecay(int lane)
    {
        BeginChangedPhases();
        frame.Vectors(slots.Time).CopyTo(frame.Vectors(slots.StageTime));
        frame.Run(stepper.FastestDecay);
        return frame[slots.FastestDecay, lane];
    }

    /// <summary>Steps until some lanes have arrived at their targets, or are under way and due for review.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (uint Arrived, uint Due) Advance()
    {
        uint arrived = 0;
        uint due = 0;
        while ((arrived | due) == 0)
        {
            BeginChangedPhases();
            frame.Run(stepper.Step);
            Steps++;
            for (uint lanes = frame.LaneBits(slots.Attention) & Busy; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                double time = frame[slots.Time, lane];
                if (time == frame[slots.PhaseEnd, lane])
                {
                    frame[slots.PhaseStart, lane] = time;
                    phaseChanged = true;
                }

                if (time == frame[slots.Target, lane])
                {
                    arrived |= 1u << lane;
                }
                else if (frame[slots.StepCount, lane] >= frame[slots.NextReview, lane])
                {
                    frame[slots.NextReview, lane] = frame[slots.StepCount, lane] + StepsBetweenReviews;
                    due |= 1u << lane;
                }
            }
        }

        return (arrived, due);
    }

    /// <summary>Why the lane cannot go on, or null if it can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SolveStatus? Failure(int lane, double stepBudget)
    {
        frame[slots.Resolution, lane] = draws[lane].Resolution;
        bool stuck = !(
            frame[slots.ProposedStep, lane] > (1e-15 * frame[slots.Time, lane]) + (1e-40 * frame[slots.Target, lane])
        );
        if (stuck && !TryLeap(lane))
        {
            return WhyStuck(lane);
        }

        return frame[slots.StepCount, lane] >= stepBudget ? SolveStatus.StepBudget : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BeginChangedPhases()
    {
        if (phaseChanged)
        {
            frame.Run(stepper.BeginPhase);
            if (drawsChanged)
            {
                stepper.Groups?.Refresh(frame, slots.Trial, present);
            }

            phaseChanged = drawsChanged = false;
        }
    }

    // Where the rate of a state near zero jumps at an unforeseen time, even the shortest step is too long for the
    // absolute tolerance. That alone is eased, until the next review. A singularity is still there afterwards.
    private bool TryLeap(int lane)
    {
        double time = frame[slots.Time, lane];
        if (time - draws[lane].LastLeap <= LeapGap * time || WhyStuck(lane) != SolveStatus.StepTooSmall)
        {
            return false;
        }

        draws[lane].LastLeap = time;
        frame[slots.Resolution, lane] *= leapSlack;
        frame[slots.ProposedStep, lane] = LeapStep * time;
        return true;
    }

    private SolveStatus WhyStuck(int lane)
    {
        for (int state = 0; state < stepper.StateCount; state++)
        {
            if (Math.Abs(frame[slots.States + state, lane]) > 1e15 * Math.Max(frame[slots.Resolution, lane], 1e-6))
            {
                return SolveStatus.BlowUp;
            }
        }

        return double.IsFinite(frame[slots.SquaredError, lane]) ? SolveStatus.StepTooSmall : SolveStatus.NotANumber;
    }
}
