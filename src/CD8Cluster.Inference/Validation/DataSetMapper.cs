using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Validation;

/// <summary>Simulates a whole data set for each prior draw, and hands it to a subclass.</summary>
internal abstract class DataSetMapper : BatchMapper
{
    private readonly CompiledProblem problem;
    private readonly StreamKey key;
    private readonly PredictionEvaluator evaluator;
    private readonly DataGroup[] groups;
    private readonly double[] data;
    private readonly SummarySet? summaries;

    protected DataSetMapper(StageContext context)
    {
        problem = context.Problem;
        key = context.Key;
        Distance = context.Sampler.Distance;
        evaluator = new(problem);
        groups = [.. problem.Groups];
        data = problem.Data;
        summaries = context.Model.Summaries;
    }

    protected IDistance Distance { get; }

    protected sealed override int Capacity => evaluator.Capacity;

    protected abstract void Emit(long draw, ReadOnlySpan<double> parameters, ReadOnlySpan<double> simulated);

    protected sealed override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            problem.Prior.Sample(key.Stream(start + draw), evaluator.Parameters(draw));
        }

        evaluator.Evaluate(count, new(key, start));
        for (int draw = 0; draw < count; draw++)
        {
            CountFailure(start + draw, evaluator.Status(draw));
            if (evaluator.Status(draw) == SolveStatus.Solved && Simulate(draw, key.Stream(start + draw, 1)))
            {
                Emit(start + draw, evaluator.Parameters(draw), data);
            }
        }
    }

    // False for data that hold the log of zero, which no real table can.
    private bool Simulate(int draw, RandomStream random)
    {
        foreach (DataGroup group in groups)
        {
            Span<double> replicates = data.AsSpan(group.Offset, group.Data.Length);
            group.Simulate(evaluator.Prediction(draw, group), ref random, replicates);
        }

        // Summaries arrange the data for themselves, and may need each donor's own series.
        if (summaries is not null)
        {
            return Array.TrueForAll([.. data, .. summaries.Of(problem, data)], value =>
                Math.Abs(value) < SummarySet.Huge
            );
        }

        problem.Arrange(Distance, data);

        return Array.TrueForAll(data, double.IsFinite);
    }
}
