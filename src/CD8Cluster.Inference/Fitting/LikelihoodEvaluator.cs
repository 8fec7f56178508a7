using System.Runtime.CompilerServices;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>Works out each draw's log-likelihood.</summary>
internal sealed class LikelihoodEvaluator(CompiledProblem problem) : BatchEvaluator(problem, 2 * problem.Prior.Count)
{
    private readonly double offset = problem.Problem.LogLikelihoodOffset;
    private double[] sums = [];

    /// <summary>Whether a solve goes on, given its log-likelihood so far.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SolveStatus StatusOf(double logLikelihood) =>
        logLikelihood switch
        {
            double.NegativeInfinity => SolveStatus.Dropped,
            < double.PositiveInfinity => SolveStatus.Solved,
            _ => SolveStatus.InvalidOutput,
        };

    public void Evaluate(int count, DrawStreams streams)
    {
        sums.AsSpan(0, count).Fill(offset);
        SolveAll(count, streams);
    }

    /// <summary>Minus infinity for a draw that failed.</summary>
    public double LogLikelihood(int draw) => Status(draw) == SolveStatus.Solved ? sums[draw] : double.NegativeInfinity;

    protected override void Grow(int count) => sums = new double[count];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override SolveStatus Observe(int draw, DataGroup group, ModelValue value)
    {
        sums[draw] += group.LogLikelihood(value);
        return StatusOf(sums[draw]);
    }
}
