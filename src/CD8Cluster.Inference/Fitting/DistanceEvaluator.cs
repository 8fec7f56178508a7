using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

internal sealed record DistanceRule(IDistance Distance, double Tolerance, bool DropEarly = true)
{
    /// <summary>A power of two. One draw in this many is solved to the end, to say how near a run came.</summary>
    public int MeasuredEvery { get; init; } = 256;

    public bool Accepts(double distance) => distance <= Tolerance && double.IsFinite(distance);
}

/// <summary>Measures each draw's distance from the data, dropping a draw as soon as it cannot be accepted.</summary>
internal sealed class DistanceEvaluator(CompiledProblem problem, DistanceRule rule, StreamKey key)
    : BatchEvaluator(problem, PooledRanks.AreNeeded(problem, rule.Distance) ? 2 * problem.Data.Length : 1)
{
    // These draws too are always solved to the end.
    private const int MaxFirstMeasured = 1024;

    private readonly int firstMeasured = Math.Min(MaxFirstMeasured, problem.TrialDraws);
    private readonly long measuredMask = rule.MeasuredEvery - 1;
    private readonly double limit = rule.DropEarly
        ? DistanceMeasures.SquaredLimit(rule.Tolerance)
        : double.PositiveInfinity;
    private readonly double[] scratch = new double[problem.Groups.Max(group => group.Data.Length)];
    private readonly PooledRanks? ranks = PooledRanks.AreNeeded(problem, rule.Distance)
        ? new(problem, rule.Distance)
        : null;
    private double[] sums = [];
    private long[] indices = [];

    /// <summary>
    /// Evaluates the draws whose parameters are set; the first has the index <paramref name="start"/>.
    /// </summary>
    public void Evaluate(long start, int count)
    {
        for (int draw = 0; draw < count; draw++)
        {
            indices[draw] = start + draw;
        }

        Measure(count, new(key, start));
    }

    /// <summary>The same for draws with any indices, if the simulator takes no random numbers.</summary>
    public void Evaluate(ReadOnlySpan<long> chosen)
    {
        chosen.CopyTo(indices);
        Measure(chosen.Length, default);
    }

    /// <summary>Infinite for a draw that was dropped or failed.</summary>
    public double Distance(int draw) =>
        Status(draw) == SolveStatus.Solved ? Math.Sqrt(ranks?.Squared(draw) ?? sums[draw]) : double.PositiveInfinity;

    protected override void Grow(int count)
    {
        sums = new double[count];
        indices = new long[count];
        ranks?.Grow(count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override SolveStatus Observe(int draw, DataGroup group, ModelValue value)
    {
        long index = indices[draw];
        double dropAbove = index < firstMeasured || (index & measuredMask) == 0 ? double.PositiveInfinity : limit;
        RandomStream random = key.Stream(index, 1 + group.Offset);
        sums[draw] = ranks is null
            ? rule.Distance.AddSimulated(sums[draw], dropAbove, group, value, random, scratch)
            : sums[draw] + ranks.Add(draw, group, value, random);
        return sums[draw] > dropAbove ? SolveStatus.Dropped : SolveStatus.Solved;
    }

    private void Measure(int count, DrawStreams streams)
    {
        sums.AsSpan(0, count).Clear();
        ranks?.Clear(count);
        SolveAll(count, streams);
    }
}
