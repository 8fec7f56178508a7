using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Moves a batch of particles in step by Metropolis-Hastings (Hastings 1970): a proposal is accepted when
/// T × (its log-likelihood - the particle's) + the log of the other ratios exceeds log u.
/// </summary>
internal sealed class MoveMapper(CompiledProblem problem, StreamKey key, MoveStage stage, IMover mover) : BatchMapper
{
    private readonly LikelihoodEvaluator evaluator = new(problem);
    private readonly int size = problem.Prior.Count;
    private readonly int width = MoveRow.Width(problem.Prior.Count);
    private double[] rows = [];
    private double[] proposals = [];
    private (int Move, double Threshold, double LogOverPrior)[] pending = [];

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        Load(start, count);
        for (int step = 0; step < stage.Steps; step++)
        {
            for (int i = 0; i < count; i++)
            {
                Propose(i, key.Stream(start + i, step));
            }

            evaluator.Evaluate(count, new(key.Fork(step), start));
            for (int i = 0; i < count; i++)
            {
                Decide(i);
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
            pending = new (int, double, double)[count];
        }

        ReadOnlySpan<Particle> particles = stage.Particles.Slice(start, count);
        mover.Load(start, particles);
        rows.AsSpan(0, count * width).Clear();
        for (int i = 0; i < count; i++)
        {
            Particle particle = particles[i];
            Row(i).Index = start + i;
            Row(i).LogLikelihood = particle.LogLikelihood;
            particle.Z.CopyTo(Row(i).Z);
        }
    }

    private void Propose(int particle, RandomStream random)
    {
        int move = Weighted.Pick(stage.Chances, random.NextUniform());
        double logUniform = Math.Log(random.NextUniform());
        Span<double> proposal = Proposal(particle);
        Row(particle).Z.CopyTo(proposal);
        Proposed proposed = mover.Propose(particle, move, proposal, ref random);
        pending[particle] = (move, logUniform - proposed.LogRatio, proposed.LogOverPrior);
        problem.Prior.FromNormal(proposal, evaluator.Parameters(particle));
    }

    private void Decide(int particle)
    {
        MoveRow row = Row(particle);
        (int move, double threshold, double logOverPrior) = pending[particle];
        double logLikelihood = evaluator.LogLikelihood(particle) - logOverPrior;
        row.CountSolve(evaluator.Status(particle));
        if (stage.Temperature * (logLikelihood - row.LogLikelihood) > threshold)
        {
            row.SquaredJumps[move] += mover.Accept(particle, row.Z, Proposal(particle));
            row.LogLikelihood = logLikelihood;
            Proposal(particle).CopyTo(row.Z);
        }
    }
}
