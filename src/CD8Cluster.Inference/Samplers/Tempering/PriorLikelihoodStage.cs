using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>Draws from the prior, or from a reference, and keeps what has any likelihood.</summary>
internal sealed record PriorLikelihoodStage(string Label) : Stage<PriorLikelihoodRow>(Label)
{
    public const string KindName = "prior";

    public override string Kind => KindName;

    /// <summary>Drawn from in place of the prior. See <see cref="Particle"/> for what the rows then hold.</summary>
    public Mixture? Reference { get; init; }

    public static Stage Read(string label, StageFields fields) =>
        new PriorLikelihoodStage(label) { Reference = Mixture.Read(fields) };

    public override void Write(StageFields fields) => Reference?.Write(fields);

    public override RowLayout<PriorLikelihoodRow> Layout(StudyModel model) =>
        new(2 + model.Problem.DrawWidth, row => new(row));

    public override Func<IDrawMapper> Open(StageContext context) =>
        () => new Mapper(context.Problem, context.Key, Reference);

    private sealed class Mapper(CompiledProblem problem, StreamKey key, Mixture? reference) : BatchMapper
    {
        private readonly LikelihoodEvaluator evaluator = new(problem);
        private readonly double[] z = new double[problem.Prior.Count];

        private readonly double[] shares = new double[reference?.Components.Count ?? 0];

        protected override int Capacity => evaluator.Capacity;

        protected override void RunBatch(long start, int count)
        {
            evaluator.Reserve(count);
            for (int draw = 0; draw < count; draw++)
            {
                problem.Prior.FromNormal(Draw(start + draw), evaluator.Parameters(draw));
            }

            evaluator.Evaluate(count, new(key, start));
            for (int draw = 0; draw < count; draw++)
            {
                CountFailure(start + draw, evaluator.Status(draw));
                if (double.IsFinite(evaluator.LogLikelihood(draw)))
                {
                    double[] drawn = Draw(start + draw);
                    Rows.AddRange(
                        start + draw,
                        evaluator.LogLikelihood(draw) - (reference?.LogOverPrior(drawn, shares) ?? 0)
                    );
                    Rows.AddRange(drawn);
                }
            }
        }

        private double[] Draw(long index)
        {
            RandomStream random = key.Stream(index);
            if (reference is null)
            {
                Array.Clear(z);
                Gaussian.Perturb(z, 0, 1, ref random);
            }
            else
            {
                reference.Draw(z, ref random);
            }
            return z;
        }
    }
}

internal readonly struct PriorLikelihoodRow(ReadOnlyMemory<double> values)
{
    public long Draw => (long)values.Span[0];

    public double LogLikelihood => values.Span[1];

    public Particle Particle => new(LogLikelihood, Z: values[2..].ToArray());
}
