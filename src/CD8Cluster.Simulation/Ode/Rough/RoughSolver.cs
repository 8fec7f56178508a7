using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Ode.Rough;

/// <summary>Solves batches of draws roughly on one thread, refilling a lane when its draw ends.</summary>
internal sealed class RoughSolver(CompiledModel model, RoughProgram program, IReadOnlyList<double> stops) : IBatchSolver
{
    private const SolveStatus GivenUp = SolveStatus.StepBudget;

    private readonly float[] times = [.. stops.Select(time => (float)time)];
    private readonly RoughLanes lanes = new(model, program, stops);
    private readonly RoughStarter starter = new(model.Start, program.Rests);
    private readonly DrawOrder order = new(model.LengthParameters, model.ParameterCount);
    private readonly double[] outputs = new double[model.OutputCount];
    private readonly int[] laneDraw = new int[program.Layout.LaneCount];
    private readonly int[] laneTimeIndex = new int[program.Layout.LaneCount];
    private int nextPlace;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        nextPlace = 0;
        order.Sort(parameters, statuses.Length);
        for (int lane = 0; lane < lanes.Count; lane++)
        {
            Refill(lane, parameters, statuses, observer);
        }

        while (lanes.Busy != 0)
        {
            (uint arrived, uint due) = lanes.Advance();
            for (uint waiting = arrived | due; waiting != 0; waiting &= waiting - 1)
            {
                int lane = BitOperations.TrailingZeroCount(waiting);
                SolveStatus? end = (arrived & (1u << lane)) != 0 ? Report(lane, observer) : null;
                end ??= (due & (1u << lane)) == 0 || lanes.PassesReview(lane) ? null : GivenUp;
                if (end is { } status)
                {
                    statuses[laneDraw[lane]] = status;
                    Refill(lane, parameters, statuses, observer);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Report(int lane, IOutputObserver observer)
    {
        lanes.ReadOutputs(lane, outputs);
        SolveStatus status = observer.Observe(laneDraw[lane], laneTimeIndex[lane], outputs);
        if (status != SolveStatus.Solved)
        {
            return status;
        }

        laneTimeIndex[lane] = observer.NextTime(laneDraw[lane], laneTimeIndex[lane]);
        if (laneTimeIndex[lane] >= times.Length)
        {
            return status;
        }

        lanes.Aim(lane, times[laneTimeIndex[lane]]);
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refill(int lane, ReadOnlySpan<double> parameters, Span<SolveStatus> statuses, IOutputObserver observer)
    {
        int width = model.ParameterCount;
        int startLanes = starter.Frame.LaneCount;
        lanes.Release(lane);
        while (nextPlace < statuses.Length)
        {
            int place = nextPlace++;
            int from = place & (startLanes - 1);
            if (from == 0)
            {
                starter.Prepare(parameters, order, place, Math.Min(startLanes, statuses.Length - place));
            }

            int draw = order[place];
            int timeIndex = observer.NextTime(draw, -1);
            ReadOnlySpan<double> own = parameters.Slice(draw * width, width);

            if (starter.HasSettled(from) && lanes.TryStart(lane, own, starter.Frame, from, times[timeIndex]))
            {
                laneDraw[lane] = draw;
                laneTimeIndex[lane] = timeIndex;
                return;
            }

            statuses[draw] = GivenUp;
        }
    }
}
