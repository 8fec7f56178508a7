using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// One SMC generation as cd8 0.1 and 0.2 made it. It is run only to go on with their journals, since its weights
/// collapse with many parameters.
/// </summary>
/// <param name="Label">Names the generation.</param>
/// <param name="Tolerance">The distance accepted.</param>
/// <param name="Points">The particles that shape the proposal, one after another; none for the prior.</param>
/// <param name="Weights">Their weights.</param>
internal sealed record KernelStage(string Label, double Tolerance, double[] Points, double[] Weights)
    : Stage<DrawRow>(Label)
{
    public const string KindName = "smc";

    public override string Kind => KindName;

    public static Stage Read(string label, StageFields fields) =>
        new KernelStage(label, fields.Number("tolerance"), fields.Numbers["points"], fields.Numbers["weights"]);

    public override void Write(StageFields fields)
    {
        fields.Add("tolerance", Tolerance);
        fields.Add("points", Points);
        fields.Add("weights", Weights);
    }

    public override RowLayout<DrawRow> Layout(StudyModel model) => DrawRow.Layout(model);

    public override Func<IDrawMapper> Open(StageContext context)
    {
        var proposal = new KernelProposal(Points, Weights, context.Model.Problem.DrawWidth);
        return () => new SmcMapper(context, Tolerance, proposal);
    }
}
