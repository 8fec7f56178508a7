using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>Works out each draw's log-likelihood.</summary>
internal sealed class LikelihoodEvaluator(CompiledProblem problem) : BatchEvaluator(problem, 2 * problem.Prior.Count)
{
    private readonly double offset = problem.Problem.LogLikelihoodOffset;
    private double[] sums = [];

    public void Evaluate(int count)
    {
        sums.AsSpan(0, count).Fill(offset);
        SolveAll(count);
    }

    /// <summary>Minus infinity for a draw that failed.</summary>
    public double LogLikelihood(int draw) => Status(draw) == SolveStatus.Solved ? sums[draw] : double.NegativeInfinity;

    protected override void Grow(int count) => sums = new double[count];

    protected override SolveStatus Observe(int draw, DataGroup group, double centre, double spread) => (sums[draw] += group.LogLikelihood(centre, spread)) switch
    {
        double.NegativeInfinity => SolveStatus.Dropped,
        < double.PositiveInfinity => SolveStatus.Solved,
        _ => SolveStatus.InvalidOutput,
    };
}
