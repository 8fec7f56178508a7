using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers;

/// <summary>Draws from the prior and keeps what has any likelihood. A row is draw, log-likelihood, then z.</summary>
internal sealed class PriorLikelihoodKernel(CompiledProblem problem, StreamKey key) : BatchKernel
{
    public const string Kind = "prior";
    public const int LeadingColumns = 2;

    private readonly LikelihoodEvaluator evaluator = new(problem);
    private readonly double[] z = new double[problem.Prior.Count];

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            problem.Prior.FromNormal(Draw(start + draw), evaluator.Parameters(draw));
        }

        evaluator.Evaluate(count);
        for (int draw = 0; draw < count; draw++)
        {
            CountFailure(start + draw, evaluator.Status(draw));
            if (double.IsFinite(evaluator.LogLikelihood(draw)))
            {
                AddRow([start + draw, evaluator.LogLikelihood(draw)], Draw(start + draw));
            }
        }
    }

    private double[] Draw(long index)
    {
        RandomStream random = key.Stream(index);
        Array.Clear(z);
        Gaussian.Perturb(z, 0, 1, ref random);
        return z;
    }
}
