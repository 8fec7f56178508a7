using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// The ABC test that rejection and SMC share. They differ in where a draw comes from and what its row holds.
/// </summary>
internal abstract class AbcMapper(CompiledProblem problem, DistanceRule rule, StreamKey key) : BatchMapper
{
    private readonly DistanceEvaluator evaluator = new(problem, rule, key);

    protected JointPrior Prior { get; } = problem.Prior;

    protected sealed override int Capacity => evaluator.Capacity;

    protected RandomStream StreamOf(long draw) => key.Stream(draw);

    protected abstract void Propose(long draw, Span<double> parameters);

    protected abstract void Accept(long draw, double distance, ReadOnlySpan<double> parameters);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected sealed override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            Propose(start + draw, evaluator.Parameters(draw));
        }

        evaluator.Evaluate(start, count);
        for (int draw = 0; draw < count; draw++)
        {
            double distance = evaluator.Distance(draw);
            Closest = Math.Min(Closest, distance);
            CountFailure(start + draw, evaluator.Status(draw));
            if (rule.Accepts(distance))
            {
                Accept(start + draw, distance, evaluator.Parameters(draw));
            }
        }
    }
}
