using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>Gives the log-likelihood of each of some whole draws, which are given as z.</summary>
internal sealed record PointStage(string Label, double[][] Points) : Stage<double>(Label)
{
    public const string KindName = "points";

    public override string Kind => KindName;

    public static Stage Read(string label, StageFields fields) => new PointStage(label, fields.Table("points"));

    public override void Write(StageFields fields) => fields.AddTable("points", Points);

    public override RowLayout<double> Layout(StudyModel model) => new(2, row => row.Span[1]);

    public override Func<IDrawMapper> Open(StageContext context) =>
        () => new Mapper(context.Problem, context.Key, Points);

    private sealed class Mapper(CompiledProblem problem, StreamKey key, double[][] points) : BatchMapper
    {
        private readonly LikelihoodEvaluator evaluator = new(problem);

        protected override int Capacity => evaluator.Capacity;

        protected override void RunBatch(long start, int count)
        {
            evaluator.Reserve(count);
            for (int draw = 0; draw < count; draw++)
            {
                problem.Prior.FromNormal(points[start + draw], evaluator.Parameters(draw));
            }

            evaluator.Evaluate(count, new(key, start));
            for (int draw = 0; draw < count; draw++)
            {
                CountFailure(start + draw, evaluator.Status(draw));
                Rows.AddRange(start + draw, evaluator.LogLikelihood(draw));
            }
        }
    }
}
