using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Intervals;

/// <summary>
/// Keeps each draw's values from the start of an interval until its end. The observer sees only the times that it asked
/// for, each as soon as it is reached, so it can still end a draw early.
/// </summary>
internal sealed class IntervalSolver : IBatchSolver, IOutputObserver
{
    private readonly IntervalOutputs outputs;
    private readonly IBatchSolver solver;
    private readonly Stop[] stops;
    private readonly int keptPerDraw;
    private readonly double[] slots;
    private readonly double[] joined;

    // For each draw, and each time asked for, the earlier value at each lag.
    private double[] kept = [];
    private IOutputObserver? observer;

    public IntervalSolver(ISimulator parts, IntervalOutputs outputs, IReadOnlyList<double> times)
    {
        this.outputs = outputs;
        double[] asked = [.. times];
        ILookup<double, (int Place, int Part)> starts = asked
            .SelectMany(time => outputs.Lags.Select(lag => StartOf(time, lag)))
            .Index()
            .ToLookup(
                start => start.Item,
                start => (start.Index, outputs.PresentCount + (start.Index % outputs.Lags.Count))
            );
        double[] all = [.. asked.Union(starts.Select(start => start.Key)).Order()];
        stops = [.. all.Select(time => new Stop(Array.BinarySearch(asked, time), [.. starts[time]]))];
        solver = parts.CreateSolver(all);
        keptPerDraw = asked.Length * outputs.Lags.Count;
        slots = new double[outputs.Joiner.SlotCount];
        joined = new double[outputs.Count];
    }

    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        int needed = checked(statuses.Length * keptPerDraw);
        kept = kept.Length < needed ? new double[needed] : kept;
        this.observer = observer;
        solver.Solve(parameters, streams, statuses, this);
    }

    SolveStatus IOutputObserver.Observe(int draw, int timeIndex, ReadOnlySpan<double> parts)
    {
        Stop stop = stops[timeIndex];
        Span<double> own = kept.AsSpan(draw * keptPerDraw, keptPerDraw);
        foreach ((int place, int part) in stop.Kept)
        {
            own[place] = parts[part];
        }

        if (stop.AskedIndex < 0)
        {
            return SolveStatus.Solved;
        }

        int lags = outputs.Lags.Count;
        parts[..outputs.PresentCount].CopyTo(slots);
        own.Slice(stop.AskedIndex * lags, lags).CopyTo(slots.AsSpan(outputs.PresentCount));
        outputs.Joiner.Run(slots, joined);
        return observer!.Observe(draw, stop.AskedIndex, joined);
    }

    // An interval cannot begin before time does.
    private static double StartOf(double time, double lag) => Math.Max(0, DecimalTime.Snap(time - lag, time).Value);

    /// <summary><paramref name="AskedIndex"/> is negative at a time that only begins intervals.</summary>
    private readonly record struct Stop(int AskedIndex, (int Place, int Part)[] Kept);
}
