using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// Draws from the prior and keeps what lies within the tolerance: rejection's job, and a trial of any study's cost.
/// </summary>
internal sealed record PriorDistanceStage(string Label, double Tolerance) : Stage<PriorDistanceRow>(Label)
{
    public const string KindName = "rejection";

    /// <summary>The label of the job that gives the posterior, as against a pilot.</summary>
    public const string MainLabel = "rejection";

    public override string Kind => KindName;

    public override double? FixedTolerance => Tolerance;

    public override Predicate<ReadOnlyMemory<double>>? InheritedRows =>
        Label == MainLabel ? row => new PriorDistanceRow(row).Distance <= Tolerance : null;

    public static Stage Read(string label, StageFields fields) =>
        new PriorDistanceStage(label, fields.Number("tolerance"));

    public override void Write(StageFields fields) => fields.Add("tolerance", Tolerance);

    public override RowLayout<PriorDistanceRow> Layout(StudyModel model) =>
        new(2 + model.Problem.DrawWidth, row => new(row));

    public override Func<IDrawMapper> Open(StageContext context) =>
        () => new Mapper(context.Problem, context.Within(Tolerance), context.Key);

    private sealed class Mapper(CompiledProblem problem, DistanceRule rule, StreamKey key)
        : AbcMapper(problem, rule, key)
    {
        protected override void Propose(long draw, Span<double> parameters) => Prior.Sample(StreamOf(draw), parameters);

        protected override void Accept(long draw, double distance, ReadOnlySpan<double> parameters)
        {
            Rows.AddRange(draw, distance);
            Rows.AddRange(parameters);
        }
    }
}

internal readonly struct PriorDistanceRow(ReadOnlyMemory<double> values)
{
    public long Draw => (long)values.Span[0];

    public double Distance => values.Span[1];

    public ReadOnlyMemory<double> Parameters => values[2..];
}
