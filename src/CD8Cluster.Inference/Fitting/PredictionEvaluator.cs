using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>Keeps each draw's value and spread for every data group, before any noise.</summary>
internal sealed class PredictionEvaluator(CompiledProblem problem) : BatchEvaluator(problem, 2 * problem.Groups.Count())
{
    private readonly Dictionary<int, int> places = problem
        .Groups.Index()
        .ToDictionary(group => group.Item.Offset, group => group.Index);
    private ModelValue[] predictions = [];

    public static PredictionEvaluator Of(CompiledProblem problem, double[] parameters, int count)
    {
        var evaluator = new PredictionEvaluator(problem);
        evaluator.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            parameters.AsSpan(draw * problem.Prior.Count, problem.Prior.Count).CopyTo(evaluator.Parameters(draw));
        }

        evaluator.Evaluate(count, new(StreamKey.For(0, "", "trial"), 0));
        return evaluator;
    }

    public void Evaluate(int count, DrawStreams streams)
    {
        predictions.AsSpan(0, count * places.Count).Fill(new(double.NaN, double.NaN));
        SolveAll(count, streams);
    }

    /// <summary>On the scale of the distance. It is NaN for a group that the solve did not reach.</summary>
    public ModelValue Prediction(int draw, DataGroup group) =>
        predictions[(draw * places.Count) + places[group.Offset]];

    protected override void Grow(int count) => predictions = new ModelValue[count * places.Count];

    protected override SolveStatus Observe(int draw, DataGroup group, ModelValue value)
    {
        predictions[(draw * places.Count) + places[group.Offset]] = value;
        return SolveStatus.Solved;
    }
}
