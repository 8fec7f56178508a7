using CD8Cluster.Inference.Fitting;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// The ranked distance for a batch of draws whose donors are simulated one after another. Until a pool is full it gives
/// a lower bound, so a draw can be dropped before its other donors are simulated.
/// </summary>
internal sealed class PooledRanks
{
    // Beyond this, matching costs more than it saves, and each value is set against its nearest datum.
    private const int MaxMatched = 64;

    private readonly DataPool[] pools;
    private readonly double[] measured;
    private readonly int[] poolAt;
    private readonly double[] costs = new double[MaxMatched];
    private double[] simulated = [];
    private double[] bounds = [];

    public PooledRanks(CompiledProblem problem, IDistance distance)
    {
        pools = [.. problem.Pools];
        measured = problem.Data;
        problem.Arrange(distance, measured);
        poolAt = [.. pools.SelectMany((pool, place) => Enumerable.Repeat(place, pool.Length))];
    }

    public static bool AreNeeded(CompiledProblem problem, IDistance distance) =>
        distance.IsRanked && problem.Pools.Count < problem.Groups.Count();

    public void Grow(int count)
    {
        simulated = new double[count * measured.Length];
        bounds = new double[count * pools.Length];
    }

    public void Clear(int count) => bounds.AsSpan(0, count * pools.Length).Clear();

    /// <summary>
    /// Simulates a group, and returns how much that adds to the bound. A pool's groups must come in their order.
    /// </summary>
    public double Add(int draw, DataGroup group, ModelValue value, RandomStream random)
    {
        int place = poolAt[group.Offset];
        DataPool pool = pools[place];
        int filled = group.Offset + group.Data.Length - pool.Offset;
        Span<double> soFar = simulated.AsSpan((draw * measured.Length) + pool.Offset, filled);
        Span<double> fresh = soFar[^group.Data.Length..];
        ReadOnlySpan<double> data = measured.AsSpan(pool.Offset, pool.Length);
        group.Simulate(value, ref random, fresh);

        ref double bound = ref bounds[(draw * pools.Length) + place];
        double before = bound;
        bound =
            filled == pool.Length || pool.Length <= MaxMatched ? Match(soFar, data) : before + ToNearest(fresh, data);
        return double.IsFinite(before) ? bound - before : 0;
    }

    /// <summary>Exact once every group has been added.</summary>
    public double Squared(int draw)
    {
        double sum = 0;
        foreach (double bound in bounds.AsSpan(draw * pools.Length, pools.Length))
        {
            sum += bound;
        }

        return sum;
    }

    private static double ToNearest(ReadOnlySpan<double> values, ReadOnlySpan<double> data)
    {
        double sum = 0;
        foreach (double value in values)
        {
            int found = data.BinarySearch(value);
            int above = Math.Min(found >= 0 ? found : ~found, data.Length - 1);
            double gap = Math.Min(Math.Abs(value - data[above]), Math.Abs(value - data[Math.Max(above - 1, 0)]));
            sum += gap * gap;
        }

        return sum;
    }

    // The least sum of squares over all ways to give each value a datum of its own, in order. costs[k] is that of the
    // values so far, with at most k data passed over.
    private double Match(Span<double> values, ReadOnlySpan<double> data)
    {
        values.Sort();
        Span<double> least = costs.AsSpan(0, data.Length - values.Length + 1);
        least.Clear();
        for (int rank = 0; rank < values.Length; rank++)
        {
            double best = double.PositiveInfinity;
            for (int passed = 0; passed < least.Length; passed++)
            {
                double gap = values[rank] - data[rank + passed];
                best = Math.Min(best, least[passed] + (gap * gap));
                least[passed] = best;
            }
        }

        return least[^1];
    }
}
