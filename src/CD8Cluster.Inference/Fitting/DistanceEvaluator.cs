using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

internal sealed record DistanceRule(bool Ranked, double Tolerance, bool DropEarly = true);

/// <summary>Measures each draw's distance from the data, dropping a draw as soon as it cannot be accepted.</summary>
internal sealed class DistanceEvaluator(CompiledProblem problem, DistanceRule rule, StreamKey key) : BatchEvaluator(problem, 1)
{
    // These draws are always solved to the end, so that a run with no acceptances can say how near it came.
    private const int FirstMeasured = 1024, MeasuredEvery = 256;

    // A hair above the tolerance squared, so that rounding cannot drop a draw that the root would accept.
    private readonly double limit = rule.DropEarly ? rule.Tolerance * rule.Tolerance * (1 + 1e-12) : double.PositiveInfinity;
    private readonly double[] scratch = new double[problem.Groups.Max(group => group.Data.Length)];
    private double[] sums = [];
    private long firstDraw;

    /// <summary>Evaluates the draws whose parameters are set; the first has the index <paramref name="start"/>.</summary>
    public void Evaluate(long start, int count)
    {
        firstDraw = start;
        sums.AsSpan(0, count).Clear();
        SolveAll(count);
    }

    /// <summary>Infinite for a draw that was dropped or failed.</summary>
    public double Distance(int draw) => Status(draw) == SolveStatus.Solved ? Math.Sqrt(sums[draw]) : double.PositiveInfinity;

    protected override void Grow(int count) => sums = new double[count];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override SolveStatus Observe(int draw, DataGroup group, double centre, double spread)
    {
        long index = firstDraw + draw;
        double dropAbove = index < FirstMeasured || index % MeasuredEvery == 0 ? double.PositiveInfinity : limit;
        sums[draw] = group.AddSquaredDistance(sums[draw], dropAbove, centre, spread, key.Stream(index, 1 + group.Offset), rule.Ranked, scratch);
        return sums[draw] > dropAbove ? SolveStatus.Dropped : SolveStatus.Solved;
    }
}
