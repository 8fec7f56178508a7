using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers.Smc;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// Draws from the prior and keeps what lies within the tolerance: rejection's job, and a trial of any study's cost.
/// </summary>
internal sealed record PriorDistanceStage(string Label, double Tolerance) : Stage<PosteriorRow>(Label)
{
    public const string KindName = "rejection";

    /// <summary>The label of the job that gives the posterior, as against a pilot.</summary>
    public const string MainLabel = "rejection";

    public override string Kind => KindName;

    public Screen? Screen { get; init; }

    /// <summary>Gives a journal of its own to a job whose screen has failed its audit.</summary>
    public bool IsRemade { get; init; }

    public override double? FixedTolerance => Tolerance;

    public override Predicate<ReadOnlyMemory<double>>? InheritedRows =>
        Label == MainLabel ? row => row.Span[1] <= Tolerance : null;

    public static Stage Read(string label, StageFields fields) =>
        new PriorDistanceStage(label, fields.Number("tolerance"))
        {
            Screen = fields.Numbers.GetValueOrDefault("screen") is [var rough, var margin] ? new(rough, margin) : null,
            IsRemade = fields.Numbers.ContainsKey("remade"),
        };

    public override void Write(StageFields fields)
    {
        fields.Add("tolerance", Tolerance);
        if (Screen is not null)
        {
            fields.Add("screen", Screen.RelativeTolerance, Screen.Margin);
        }

        if (IsRemade)
        {
            fields.Add("remade", 1);
        }
    }

    public override Stage Journalled() => Screen is null ? this : this with { Screen = null };

    // Its rows are those of a posterior, but have no weight yet.
    public override RowLayout<PosteriorRow> Layout(StudyModel model)
    {
        RowLayout<DrawRow> summarised = DrawRow.Layout(model);
        return model.Summaries is null
            ? new(2 + model.Problem.DrawWidth, row => new((long)row.Span[0], row.Span[1], Weight: 1, row[2..]))
            : new(summarised.Width, row => summarised.Read(row).Weighing(1, model.Compiled.Prior));
    }

    public override Func<IDrawMapper> Open(StageContext context) =>
        (context.Model.Summaries, Screen) switch
        {
            (null, null) => () => new Mapper(context.Problem, context.Within(Tolerance), context.Key),
            (null, { } screen) => () =>
                new ScreenedMapper(context.Problem, context.Within(Tolerance), screen, context.Key),
            _ => () => new SummaryMapper(context, MixtureProposal.Prior, Metric.Unscaled(context.Observed), Tolerance),
        };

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
