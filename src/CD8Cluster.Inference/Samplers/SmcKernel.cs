using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>One SMC generation. Workers weigh what they accept, which spreads the quadratic cost. A row is draw, distance, log weight, then z.</summary>
internal sealed class SmcKernel(CompiledProblem problem, DistanceRule rule, StreamKey key, SmcProposal proposal) : BatchKernel
{
    public const string Kind = "smc";
    public const int LeadingColumns = 3;

    private readonly DistanceEvaluator evaluator = new(problem, rule, key);
    private readonly double[] z = new double[problem.Prior.Count], scratch = new double[problem.Prior.Count];

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            proposal.Sample(key.Stream(start + draw), z, scratch);
            problem.Prior.FromNormal(z, evaluator.Parameters(draw));
        }

        evaluator.Evaluate(start, count);
        for (int draw = 0; draw < count; draw++)
        {
            double distance = evaluator.Distance(draw);
            Closest = Math.Min(Closest, distance);
            CountFailure(start + draw, evaluator.Status(draw));
            if (distance <= rule.Tolerance && double.IsFinite(distance))
            {
                proposal.Sample(key.Stream(start + draw), z, scratch);
                AddRow([start + draw, distance, proposal.LogWeight(z, scratch)], z);
            }
        }
    }
}
