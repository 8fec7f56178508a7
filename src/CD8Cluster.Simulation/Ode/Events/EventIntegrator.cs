using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Drives an integrator for a model with events. It stops each lane wherever the lane's events need it to, and tells of
/// an arrival only at the caller's target, after the events of that instant.
/// </summary>
internal sealed class EventIntegrator
{
    // A stop this near is moved to without a step: as a share of the time, and next to time 0.
    private const double NegligibleShare = 5e-16;
    private const double NegligibleTime = 1e-290;

    // Each event starts a new transient. So an instant at which some act earns this share of the step budget again.
    private const double EarnedShare = 0.01;
    private const double MaxEarned = 9;

    // Times below this share of the last one count as near zero.
    private const double EarlyShare = 1e-3;

    private readonly Integrator integrator;
    private readonly EventProgram program;
    private readonly SolverOptions options;
    private readonly double timeScale;
    private readonly Frame frame;
    private readonly StepperSlots slots;
    private readonly DrawEvents[] draws;
    private readonly CrossingSearch? crossings;
    private readonly double[] targets;
    private readonly SolveStatus?[] failures;

    // A bit for each lane whose next stop needs no step.
    private uint adjacent;

    public EventIntegrator(Integrator integrator, EventProgram program, SolverOptions options, double lastTime)
    {
        this.integrator = integrator;
        this.program = program;
        this.options = options;
        timeScale = EarlyShare * lastTime;
        frame = integrator.Frame;
        slots = integrator.Stepper.Slots;
        draws = [.. Enumerable.Range(0, frame.LaneCount).Select(_ => new DrawEvents(program, timeScale))];
        crossings = integrator.Stepper.Crossings is { } kernel
            ? new(integrator, kernel, draws, program.Tests.Length)
            : null;
        targets = new double[frame.LaneCount];
        failures = new SolveStatus?[frame.LaneCount];
    }

    public DrawEvents this[int lane] => draws[lane];

    /// <summary>See <see cref="Integrator.Start"/>. The states are the handover's.</summary>
    public void Start(
        int lane,
        ReadOnlySpan<double> parameters,
        Handover handover,
        double firstStep,
        double target,
        double stated,
        bool trustsStated
    )
    {
        DrawEvents draw = draws[lane];
        draw.Start(parameters, handover);
        integrator.Start(lane, draw.Parameters, draw.States, firstStep, target, stated, trustsStated);
        failures[lane] = null;
        Aim(lane, target);
    }

    public void Save(int lane, SavedDraw saved)
    {
        integrator.Save(lane, saved);
        Exchange(lane, saved);
    }

    public void Resume(int lane, SavedDraw saved, double target)
    {
        Exchange(lane, saved);
        integrator.Resume(lane, draws[lane].Parameters, saved, target);
        failures[lane] = null;
        Aim(lane, target);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Aim(int lane, double target)
    {
        double time = frame[slots.Time, lane];
        double stop = Math.Min(target, draws[lane].NextTime);
        targets[lane] = target;
        integrator.Aim(lane, stop);
        crossings?.Forget(lane);
        bool isAdjacent = stop - time <= (NegligibleShare * time) + NegligibleTime;
        adjacent = isAdjacent ? adjacent | (1u << lane) : adjacent & ~(1u << lane);
    }

    /// <summary>See <see cref="Integrator.Advance"/>. A lane whose events have failed is due for review.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (uint Arrived, uint Due) Advance()
    {
        uint arrived = 0;
        uint due = 0;
        while ((arrived | due) == 0)
        {
            (uint stopped, due, uint crossed) = (adjacent & integrator.Busy) != 0 ? Skip() : Step();
            for (; stopped != 0; stopped &= stopped - 1)
            {
                int lane = BitOperations.TrailingZeroCount(stopped);
                uint bit = 1u << lane;
                Attend(lane, (crossed & bit) != 0);
                due |= failures[lane] is null ? 0 : bit;
                arrived |= frame[slots.Time, lane] == targets[lane] ? bit : 0;
            }
        }

        return (arrived, due);
    }

    /// <summary>Why the lane's events cannot go on, or null if they can.</summary>
    public SolveStatus? Failure(int lane) => failures[lane];

    /// <summary>See <see cref="Integrator.Review"/>.</summary>
    public SolveStatus? Review(int lane, double stepBudget)
    {
        double earned = Math.Min(EarnedShare * draws[lane].ActiveInstants, MaxEarned) * options.MaxSteps;
        return failures[lane] ?? integrator.Review(lane, stepBudget + earned);
    }

    // The two swap, so that nothing is copied and both can be used again.
    private void Exchange(int lane, SavedDraw saved)
    {
        DrawEvents own = draws[lane];
        draws[lane] = saved.Events ?? new(program, timeScale);
        saved.Events = own;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (uint Stopped, uint Due, uint Crossed) Step()
    {
        if (crossings is not null)
        {
            return crossings.Step();
        }

        integrator.Attempt();
        (uint stopped, uint due) = integrator.Finish();
        return (stopped, due, 0);
    }

    // A skip counts as a step, so that the budget ends a draw that does nothing else.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (uint Stopped, uint Due, uint Crossed) Skip()
    {
        uint stopped = adjacent & integrator.Busy;
        uint due = 0;
        for (uint lanes = stopped; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            frame[slots.Time, lane] = frame[slots.Target, lane];
            frame[slots.StepCount, lane]++;
            integrator.BeginPhase(lane);
            due |=
                frame[slots.StepCount, lane] > Math.Max(frame[slots.NextReview, lane], options.MaxSteps)
                    ? 1u << lane
                    : 0;
        }

        return (stopped, due, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Attend(int lane, bool hasCrossed)
    {
        DrawEvents draw = draws[lane];
        double time = frame[slots.Time, lane];
        if (hasCrossed || time >= draw.NextTime)
        {
            integrator.ReadStates(lane, draw.States);
            failures[lane] = draw.Act(time, hasCrossed ? crossings!.StartGaps(lane) : []);
            WriteBack(lane, draw);
        }

        Aim(lane, targets[lane]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteBack(int lane, DrawEvents draw)
    {
        frame.WriteLane(slots.Parameters + program.FirstSetting, lane, draw.Parameters[program.FirstSetting..]);
        ReadOnlySpan<double> states = draw.States;
        for (int state = 0; state < states.Length; state++)
        {
            double before = integrator.State(lane, state);
            if (before != states[state])
            {
                integrator.State(lane, state) = states[state];
                integrator.Floors.NoteJump(lane, state, before);
            }
        }

        integrator.Floors.NoteLevel(lane, draw.Thresholds.FinestLevel);
        integrator.Floors.Write(lane);
        integrator.BeginPhase(lane);
    }
}
