using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>One SMC generation.</summary>
/// <param name="Label">Names the generation.</param>
/// <param name="Tolerance">The distance accepted.</param>
/// <param name="Proposal">A <see cref="MixtureProposal"/> as numbers; none for the prior.</param>
internal sealed record SmcStage(string Label, double Tolerance, double[] Proposal) : Stage<DrawRow>(Label)
{
    public const string KindName = "smc-mixture";

    public override string Kind => KindName;

    /// <summary>A <see cref="Metric"/> as numbers; none for the study's distance as it stands.</summary>
    public double[] Trained { get; init; } = [];

    /// <summary>
    /// How many of the first draws are kept at any distance, to train on. It needs a set of summaries.
    /// </summary>
    public long KeptRegardless { get; init; }

    public static Stage Read(string label, StageFields fields) =>
        new SmcStage(label, fields.Number("tolerance"), fields.Numbers["proposal"])
        {
            Trained = fields.Numbers["metric"],
            KeptRegardless = (long)fields.Number("kept"),
        };

    public override void Write(StageFields fields)
    {
        fields.Add("tolerance", Tolerance);
        fields.Add("proposal", Proposal);
        fields.Add("metric", Trained);
        fields.Add("kept", KeptRegardless);
    }

    public override RowLayout<DrawRow> Layout(StudyModel model) => DrawRow.Layout(model);

    public override Func<IDrawMapper> Open(StageContext context)
    {
        var proposal = MixtureProposal.Read(Proposal);
        if (context.Model.Summaries is null)
        {
            return () => new SmcMapper(context, Tolerance, proposal);
        }

        Metric metric = Trained.Length == 0 ? Metric.Unscaled(context.Observed) : Metric.Read(Trained);
        return () => new SummaryMapper(context, proposal, metric, Tolerance, KeptRegardless);
    }
}
