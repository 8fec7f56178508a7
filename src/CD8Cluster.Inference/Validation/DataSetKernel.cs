using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Validation;

/// <summary>Simulates whole data sets from the prior, in the design of the real one. A row is draw, the parameters, then the data.</summary>
internal class DataSetKernel(CompiledProblem problem, StreamKey key, bool ranked) : BatchKernel
{
    public const string Kind = "datasets";

    private readonly PredictionEvaluator evaluator = new(problem);
    private readonly DataGroup[] groups = [.. problem.Groups];
    private readonly double[] data = problem.Data;

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            problem.Prior.Sample(key.Stream(start + draw), evaluator.Parameters(draw));
        }

        evaluator.Evaluate(count);
        for (int draw = 0; draw < count; draw++)
        {
            CountFailure(start + draw, evaluator.Status(draw));
            if (evaluator.Status(draw) == SolveStatus.Solved && Simulate(draw, key.Stream(start + draw, 1)))
            {
                Emit(start + draw, evaluator.Parameters(draw), data);
            }
        }
    }

    protected virtual void Emit(long draw, ReadOnlySpan<double> parameters, ReadOnlySpan<double> simulated)
    {
        AddRow([draw], parameters);
        AddRow([], simulated);
    }

    // False for data that hold the log of zero, which no real table can.
    private bool Simulate(int draw, RandomStream random)
    {
        foreach (DataGroup group in groups)
        {
            (double centre, double spread) = evaluator.Prediction(draw, group);
            group.Simulate(centre, spread, ref random, ranked, data.AsSpan(group.Offset, group.Data.Length));
        }

        return Array.TrueForAll(data, double.IsFinite);
    }
}
