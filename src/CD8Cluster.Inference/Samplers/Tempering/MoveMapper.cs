using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Moves a batch of particles in step by Metropolis-Hastings (Hastings 1970): a proposal is accepted when
/// T × (its log-likelihood - the particle's) + the log of the other ratios exceeds log u.
/// </summary>
internal sealed class MoveMapper(CompiledProblem problem, StreamKey key, MoveStage stage, MoveMenu[] menus)
    : BatchMapper
{
    private readonly LikelihoodEvaluator evaluator = new(problem);
    private readonly int size = problem.Prior.Count;
    private readonly int width = MoveRow.Width(problem.Prior.Count);
    private readonly double[] scratch = new double[problem.Prior.Count];
    private double[] rows = [];
    private double[] proposals = [];
    private (int Move, double Threshold)[] pending = [];

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        Load(start, count);
        for (int step = 0; step < stage.Steps; step++)
        {
            for (int i = 0; i < count; i++)
            {
                Propose(i, menus[(start + i) % 2], key.Stream(start + i, step));
            }

            evaluator.Evaluate(count, new(key.Fork(step), start));
            for (int i = 0; i < count; i++)
            {
                Decide(i, menus[(start + i) % 2]);
            }
        }

        Rows.AddRange(rows.AsSpan(0, count * width));
    }

    private MoveRow Row(int particle) => new(rows.AsMemory(particle * width, width));

    private Span<double> Proposal(int particle) => proposals.AsSpan(particle * size, size);

    private void Load(long start, int count)
    {
        evaluator.Reserve(count);
        if (pending.Length < count)
        {
            rows = new double[count * width];
            proposals = new double[count * size];
            pending = new (int, double)[count];
        }

        rows.AsSpan(0, count * width).Clear();
        for (int i = 0; i < count; i++)
        {
            Particle particle = stage.Particles[start + i];
            Row(i).Index = start + i;
            Row(i).LogLikelihood = particle.LogLikelihood;
            particle.Z.CopyTo(Row(i).Z);
        }
    }

    private void Propose(int particle, MoveMenu menu, RandomStream random)
    {
        int move = MoveMenu.Choose(stage.Chances, random.NextUniform());
        double logUniform = Math.Log(random.NextUniform());
        Span<double> proposal = Proposal(particle);
        Row(particle).Z.CopyTo(proposal);
        double logRatio = menu.Propose(move, proposal, scratch, ref random);
        pending[particle] = (move, logUniform - logRatio);
        problem.Prior.FromNormal(proposal, evaluator.Parameters(particle));
    }

    private void Decide(int particle, MoveMenu menu)
    {
        MoveRow row = Row(particle);
        (int move, double threshold) = pending[particle];
        double logLikelihood = evaluator.LogLikelihood(particle);
        row.CountSolve(evaluator.Status(particle));
        if (stage.Temperature * (logLikelihood - row.LogLikelihood) > threshold)
        {
            row.SquaredJumps[move] += menu.Jump(row.Z, Proposal(particle));
            row.LogLikelihood = logLikelihood;
            Proposal(particle).CopyTo(row.Z);
        }
    }
}
