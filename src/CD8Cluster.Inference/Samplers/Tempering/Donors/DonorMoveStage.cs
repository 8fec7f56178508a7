using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// One round of MCMC for a population of particles with donors. In a row, each donor's log-likelihood follows z.
/// <paramref name="Chances"/> are those of the moves of the <see cref="MoveMenu"/>.
/// </summary>
internal sealed record DonorMoveStage(
    string Label,
    double Temperature,
    int Steps,
    double[] Chances,
    ParticleSet Particles
) : Stage<MoveRow>(Label)
{
    public const string KindName = "move-donors";

    public override string Kind => KindName;

    public override int SolvesPerDraw => Steps;

    public override IStageInputs? Inputs => Particles.Inputs;

    public static Stage Read(string label, StageFields fields)
    {
        var plain = (MoveStage)MoveStage.Read(label, fields);
        return new DonorMoveStage(label, plain.Temperature, plain.Steps, plain.Chances, plain.Particles);
    }

    public override Stage WithoutInputs() => this with { Particles = Particles.OnlyGuides() };

    public override void Write(StageFields fields)
    {
        new MoveStage(Label, Temperature, Steps, Chances, Particles).Write(fields);
        Particles.WriteDonors(fields);
    }

    public override RowLayout<MoveRow> Layout(StudyModel model) =>
        new(MoveRow.Width(model.Problem.DrawWidth + model.Problem.Donors.Members.Count), row => new(row));

    public override Func<IDrawMapper> Open(StageContext context)
    {
        CompiledProblem problem = context.Problem;
        DonorGuide[] guides = [GuideFor(parity: 0), GuideFor(parity: 1)];
        return () => new DonorMoveMapper(problem, context.Key, this, guides);

        DonorGuide GuideFor(int parity) => new(problem.Prior, Particles.GuidesFor(parity), Temperature);
    }
}
