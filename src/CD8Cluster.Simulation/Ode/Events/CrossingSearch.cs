using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Ends a lane's step where it first crosses a threshold. The step is tried again from the same start, to one target
/// after another, while the other lanes go on. So the states at a crossing are as exact as those of any step.
/// </summary>
internal sealed class CrossingSearch(
    Integrator integrator,
    CrossingKernel kernel,
    DrawEvents[] draws,
    int thresholdCount
)
{
    private readonly Frame frame = integrator.Frame;
    private readonly StepperSlots slots = integrator.Stepper.Slots;
    private readonly Search[] searches = [.. draws.Select(_ => new Search(thresholdCount))];
    private readonly double[] gaps = new double[thresholdCount];
    private readonly bool[] isCrossed = new bool[thresholdCount];

    // A bit for each lane that is searching, and for each of those that needs another trial.
    private uint searching;
    private uint retrying;

    public void Forget(int lane) => searching &= ~(1u << lane);

    /// <summary>Each threshold's gap at the start of the step that found the lane's last crossing.</summary>
    public ReadOnlySpan<double> StartGaps(int lane) => searches[lane].StartGaps;

    /// <summary>Takes a step. See <see cref="Integrator.Advance"/>; a lane that has crossed has also arrived.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (uint Arrived, uint Due, uint Crossed) Step()
    {
        integrator.Attempt();
        frame.Run(kernel.Inspect);
        retrying = 0;
        for (
            uint lanes = (frame.LaneBits(kernel.Crossed) | searching) & integrator.Busy;
            lanes != 0;
            lanes &= lanes - 1
        )
        {
            Examine(BitOperations.TrailingZeroCount(lanes));
        }

        (uint arrived, uint due) = integrator.Finish();
        uint crossed = 0;
        for (uint lanes = searching & integrator.Busy; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            crossed |= arrived & (1u << lane);
            GoOn(lane);
        }

        return (arrived, due, crossed);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Examine(int lane)
    {
        Search search = searches[lane];
        bool isSearching = (searching & (1u << lane)) != 0;
        double end = EndOfAttempt(lane);
        if (isSearching && (end != frame[slots.Target, lane] || frame[slots.Time, lane] != search.Start))
        {
            // A review has shortened the step or moved its start. It is looked at as a new one.
            Abandon(lane);
            isSearching = false;
        }

        if (!(frame[slots.SquaredError, lane] <= 1))
        {
            return;
        }

        Measure(lane, slots.Trial, end, gaps);
        bool hasCrossed = isCrossed.Contains(true);
        if (!isSearching && !hasCrossed)
        {
            return;
        }

        if (!isSearching)
        {
            Open(lane, end);
        }

        bool wasClosed = isSearching && search.Bracket.IsClosed;
        search.Bracket.Narrow(end, gaps, isCrossed);
        if (wasClosed || (hasCrossed && search.Bracket.IsClosed))
        {
            frame[slots.Target, lane] = end;
        }
        else
        {
            frame[slots.SquaredError, lane] = StepJudge.Vast;
            retrying |= 1u << lane;
        }
    }

    private void Open(int lane, double end)
    {
        Search search = searches[lane];
        search.Start = frame[slots.Time, lane];
        search.Target = frame[slots.Target, lane];
        search.Step = Math.Max(frame[slots.ProposedStep, lane], frame[slots.Step, lane]);
        Measure(lane, slots.States, search.Start, search.StartGaps);
        search.Bracket.Open(search.Start, end, search.StartGaps);
        Measure(lane, slots.Trial, end, gaps);
        searching |= 1u << lane;
    }

    // A lane that is not to try again has either reached its crossing, or had its step rejected for its error.
    private void GoOn(int lane)
    {
        if ((retrying & (1u << lane)) == 0)
        {
            Abandon(lane);
            return;
        }

        frame[slots.Target, lane] = searches[lane].Bracket.NextTrial();
        frame[slots.ProposedStep, lane] = searches[lane].Step;
    }

    private void Abandon(int lane)
    {
        frame[slots.Target, lane] = searches[lane].Target;
        Forget(lane);
    }

    private double EndOfAttempt(int lane)
    {
        double time = frame[slots.Time, lane];
        double step = frame[slots.Step, lane];
        double stop = Math.Min(frame[slots.Target, lane], frame[slots.PhaseEnd, lane]);
        return step == stop - time ? stop : time + step;
    }

    private void Measure(int lane, Slot states, double time, double[] into)
    {
        frame.ReadLane(states, lane, draws[lane].States);
        draws[lane].Thresholds.Measure(time, into, isCrossed);
    }

    private sealed class Search(int thresholdCount)
    {
        public Bracket Bracket { get; } = new(thresholdCount);

        public double[] StartGaps { get; } = new double[thresholdCount];

        public double Start { get; set; }

        /// <summary>The lane's own target, which the trials replace.</summary>
        public double Target { get; set; }

        /// <summary>The step that it had proposed.</summary>
        public double Step { get; set; }
    }
}
