using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Samplers.Smc;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// Simulates a whole data set for each draw, and writes a <see cref="DrawRow"/> if its summaries lie within the
/// tolerance. The first draws, up to <paramref name="keptRegardless"/>, are written at any finite distance.
/// </summary>
internal sealed class SummaryMapper(
    StageContext context,
    IProposal proposal,
    Metric metric,
    double tolerance,
    long keptRegardless = 0
) : BatchMapper
{
    private readonly JointPrior prior = context.Problem.Prior;
    private readonly SummarySet set = context.Model.Summaries!;
    private readonly PredictionEvaluator evaluator = new(context.Problem);
    private readonly DataGroup[] groups = [.. context.Problem.Groups];
    private readonly int[] places = DataOrder.Places(context.Problem);
    private readonly double[] data = context.Problem.Data;
    private readonly double[] workspace = context.Model.Summaries!.CreateWorkspace();
    private readonly double[] summaries = new double[context.Model.Summaries.Count];
    private readonly double[] z = new double[context.Problem.Prior.Count];
    private readonly double[] scratch = new double[context.Problem.Prior.Count];

    protected override int Capacity => evaluator.Capacity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            proposal.Sample(context.Key.Stream(start + draw), z, scratch);
            prior.FromNormal(z, evaluator.Parameters(draw));
        }

        evaluator.Evaluate(count, new(context.Key, start));
        for (int draw = 0; draw < count; draw++)
        {
            CountFailure(start + draw, evaluator.Status(draw));
            if (evaluator.Status(draw) == SolveStatus.Solved && Simulate(draw, context.Key.Stream(start + draw, 1)))
            {
                Judge(start + draw);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Simulate(int draw, RandomStream random)
    {
        foreach (DataGroup group in groups)
        {
            group.Simulate(evaluator.Prediction(draw, group), ref random, data.AsSpan(group.Offset, group.Data.Length));
        }

        for (int datum = 0; datum < places.Length; datum++)
        {
            workspace[places[datum]] = data[datum];
        }

        return set.TrySummarise(workspace, summaries);
    }

    private void Judge(long draw)
    {
        double distance = metric.Distance(draw, summaries);
        Closest = Math.Min(Closest, distance);
        if (distance <= tolerance || draw < keptRegardless)
        {
            proposal.Sample(context.Key.Stream(draw), z, scratch);
            Rows.AddRange(draw, distance, proposal.LogWeight(z, scratch));
            Rows.AddRange(z);
            Rows.AddRange(summaries);
        }
    }
}
