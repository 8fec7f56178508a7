using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// Gives log importance weights whose mean is the evidence of a model with donors. The population's parameters come
/// from the <paramref name="Proposal"/>. Given those, donors are independent, so each one's own values are integrated
/// out with <paramref name="Inner"/> draws, and the product of the means is unbiased (Tran et al. 2013).
/// </summary>
internal sealed record DonorImportanceStage(string Label, Mixture Proposal, Particle[] Guides, int Inner)
    : Stage<double>(Label)
{
    public const string KindName = "importance-donors";

    public override string Kind => KindName;

    public override int SolvesPerDraw => Inner;

    /// <summary>The donors' errors add up, so more donors need more draws each.</summary>
    public static int InnerDraws(int donors) => Math.Clamp(donors / 2, 8, 64);

    public static Stage Read(string label, StageFields fields)
    {
        var moves = (DonorMoveStage)DonorMoveStage.Read(label, fields);
        return new DonorImportanceStage(label, Mixture.Read(fields)!, moves.Particles.Guides, moves.Steps);
    }

    public override void Write(StageFields fields)
    {
        new DonorMoveStage(Label, 1, Inner, [], ParticleSet.Of(Guides)).Write(fields);
        Proposal.Write(fields);
    }

    public override RowLayout<double> Layout(StudyModel model) => new(2, row => row.Span[1]);

    public override Func<IDrawMapper> Open(StageContext context)
    {
        CompiledProblem problem = context.Problem;
        var guide = new DonorGuide(problem.Prior, Guides, temperature: 1);
        return () => new Mapper(problem, context.Key, this, new(problem.Prior, guide));
    }

    private sealed class Mapper(
        CompiledProblem problem,
        StreamKey key,
        DonorImportanceStage stage,
        DonorProposals proposer
    ) : BatchMapper
    {
        private readonly DonorLikelihoods evaluator = new(problem);
        private readonly int donors = problem.Prior.Donors.DonorCount;
        private readonly int size = problem.Prior.Count;
        private readonly double[] shares = new double[stage.Proposal.Components.Count];

        protected override int Capacity => 1;

        protected override void RunBatch(long start, int count)
        {
            RandomStream random = key.Stream(start);
            double[] z = new double[problem.Prior.ParameterCount];
            stage.Proposal.Draw(z, ref random);

            double[] draws = new double[stage.Inner * size];
            double[] logRatios = new double[stage.Inner * donors];
            double[] logLikelihoods = new double[logRatios.Length];
            var failures = new SolveStatus[stage.Inner];
            proposer.DrawDonors(z, draws, logRatios, ref random);
            evaluator.Evaluate(draws, key, start * stage.Inner, logLikelihoods, failures);

            double logWeight = -stage.Proposal.LogOverPrior(z, shares);
            for (int donor = 0; donor < donors; donor++)
            {
                IEnumerable<int> places = Enumerable.Range(0, stage.Inner).Select(inner => (inner * donors) + donor);
                logWeight +=
                    Weighted.LogSum(places.Select(at => logLikelihoods[at] + logRatios[at])) - Math.Log(stage.Inner);
            }

            CountFailure(start, failures.Max());
            if (double.IsFinite(logWeight))
            {
                Rows.AddRange(start, logWeight);
            }
        }
    }
}
