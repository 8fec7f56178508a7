using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Simulation.Stochastic.Hybrid;

namespace CD8Cluster.Simulation.Stochastic.Direct;

/// <summary>
/// Runs the direct method for a batch, giving each lane a new draw as soon as its own ends. Where leaps are allowed, a
/// draw that has taken many jumps and reached large counts is handed to a <see cref="History"/> to finish.
/// </summary>
internal sealed class LaneSolver : IBatchSolver
{
    // A lane takes this many jumps in about the time of a hundred leaps.
    private const int JumpsPerReview = 4096;

    private readonly JumpModel model;
    private readonly double[] times;
    private readonly DirectMethod method;
    private readonly JumpKernels slots;
    private readonly Frame frame;
    private readonly CountStarter starter;
    private readonly Lane[] lanes;
    private readonly double[] outputs;
    private readonly double[] counts;
    private readonly double largeCount;
    private History? history;
    private uint busy;
    private bool hasNewPhase;
    private bool hasOutputs;

    public LaneSolver(JumpModel model, double[] times)
    {
        this.model = model;
        this.times = times;
        method = model.Direct;
        slots = method.Common;
        frame = new(slots.Layout);
        starter = new(model);
        lanes = new Lane[frame.LaneCount];
        outputs = new double[model.OutputCount];
        counts = new double[model.StateCount];
        largeCount = LeapLimits.For(model).LargeCount;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        uint all = (1u << lanes.Length) - 1;
        int next = 0;
        busy = 0;
        while (busy != 0 || next < statuses.Length)
        {
            for (; busy != all && next < statuses.Length; next++)
            {
                int lane = BitOperations.TrailingZeroCount(~busy);
                lanes[lane].Random = streams[next];
                SolveStatus status = starter.Take(next, statuses.Length, parameters, streams, ref lanes[lane].Random);
                statuses[next] = status;
                if (status == SolveStatus.Solved)
                {
                    Start(lane, next, ParametersOf(parameters, next), observer);
                }
            }

            for (uint stopped = Advance(); stopped != 0; stopped &= stopped - 1)
            {
                int lane = BitOperations.TrailingZeroCount(stopped);
                if (Attend(lane, parameters, observer) is { } end)
                {
                    statuses[lanes[lane].Draw] = end;
                    busy &= ~(1u << lane);
                }
            }
        }
    }

    private ReadOnlySpan<double> ParametersOf(ReadOnlySpan<double> all, int draw) =>
        all.Slice(draw * model.ParameterCount, model.ParameterCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Start(int lane, int draw, ReadOnlySpan<double> parameters, IOutputObserver observer)
    {
        ref Lane own = ref lanes[lane];
        own.Draw = draw;
        own.Jumps = 0;
        if (!TryAim(lane, -1, observer))
        {
            return;
        }

        method.Random.Seed(frame, lane, ref own.Random);
        frame.WriteLane(slots.Parameters, lane, parameters);
        frame.WriteLane(slots.States, lane, starter.States);
        frame[slots.Time, lane] = 0;
        frame[slots.PhaseStart, lane] = 0;
        Allow(lane);
        hasNewPhase = true;
        busy |= 1u << lane;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAim(int lane, int lastIndex, IOutputObserver observer)
    {
        int index = observer.NextTime(lanes[lane].Draw, lastIndex);
        if (index >= times.Length)
        {
            return false;
        }

        lanes[lane].TimeIndex = index;
        frame[method.Target, lane] = times[index];
        return true;
    }

    private void Allow(int lane)
    {
        long allowed = Math.Min(JumpsPerReview, model.Options.MaxJumps - lanes[lane].Jumps);
        frame[method.JumpsLeft, lane] = allowed;
        lanes[lane].Jumps += allowed;
    }

    // Jumps until some busy lane stops, and returns those that have.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint Advance()
    {
        if (hasNewPhase)
        {
            frame.Run(slots.BeginPhase);
        }

        hasNewPhase = false;
        hasOutputs = false;
        uint stopped = 0;
        while (stopped == 0 && busy != 0)
        {
            frame.Run(method.Jump);
            stopped = frame.LaneBits(method.Stopped) & busy;
        }

        return stopped;
    }

    // Null if the draw goes on.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Attend(int lane, ReadOnlySpan<double> parameters, IOutputObserver observer)
    {
        double time = frame[slots.Time, lane];
        double total = frame[method.Total, lane];
        if (!double.IsFinite(total))
        {
            return double.IsNaN(total) ? SolveStatus.NotANumber : SolveStatus.BlowUp;
        }

        if (time >= frame[slots.PhaseEnd, lane])
        {
            frame[slots.PhaseStart, lane] = time;
            hasNewPhase = true;
        }

        if (time >= frame[method.Target, lane])
        {
            SolveStatus status = Observe(lane, observer);
            if (status != SolveStatus.Solved || !TryAim(lane, lanes[lane].TimeIndex, observer))
            {
                return status;
            }
        }

        return frame[method.JumpsLeft, lane] > 0 ? null : Review(lane, parameters, observer);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus Observe(int lane, IOutputObserver observer)
    {
        if (!hasOutputs)
        {
            frame.Run(slots.ComputeOutputs);
            hasOutputs = true;
        }

        frame.ReadLane(slots.Outputs, lane, outputs);
        return observer.Observe(lanes[lane].Draw, lanes[lane].TimeIndex, outputs);
    }

    private SolveStatus? Review(int lane, ReadOnlySpan<double> parameters, IOutputObserver observer)
    {
        Lane own = lanes[lane];
        if (own.Jumps >= model.Options.MaxJumps)
        {
            return SolveStatus.JumpBudget;
        }

        frame.ReadLane(slots.States, lane, counts);
        if (!Array.Exists(model.Network.Counted, state => counts[state] >= largeCount))
        {
            Allow(lane);
            return null;
        }

        history ??= new(model, times);
        history.Resume(ParametersOf(parameters, own.Draw), counts, frame[slots.Time, lane], own.Jumps, own.Random);
        return history.Finish(own.Draw, own.TimeIndex, observer);
    }

    private struct Lane
    {
        public int Draw;
        public int TimeIndex;

        /// <summary>Those allowed so far, taken or not.</summary>
        public long Jumps;
        public RandomStream Random;
    }
}
