using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>Draws from the prior and keeps what lies within the tolerance. A row is draw, distance, then the parameters.</summary>
internal sealed class RejectionKernel(CompiledProblem problem, DistanceRule rule, StreamKey key) : BatchKernel
{
    public const string Kind = "rejection";
    public const int LeadingColumns = 2;

    private readonly DistanceEvaluator evaluator = new(problem, rule, key);

    protected override int Capacity => evaluator.Capacity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            problem.Prior.Sample(key.Stream(start + draw), evaluator.Parameters(draw));
        }

        evaluator.Evaluate(start, count);
        for (int draw = 0; draw < count; draw++)
        {
            double distance = evaluator.Distance(draw);
            Closest = Math.Min(Closest, distance);
            CountFailure(start + draw, evaluator.Status(draw));
            if (distance <= rule.Tolerance && double.IsFinite(distance))
            {
                AddRow([start + draw, distance], evaluator.Parameters(draw));
            }
        }
    }
}
