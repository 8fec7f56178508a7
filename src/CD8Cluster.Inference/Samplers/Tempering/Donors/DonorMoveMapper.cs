using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// Moves a batch of particles by Metropolis-within-Gibbs. Steps take turns: one proposes for every donor, and accepts
/// or rejects each alone; the next proposes for the population. Either solves each donor once.
/// </summary>
internal sealed class DonorMoveMapper(CompiledProblem problem, StreamKey key, DonorMoveStage stage, DonorGuide[] guides)
    : BatchMapper
{
    private readonly DonorLikelihoods evaluator = new(problem);
    private readonly DonorProposals[] proposers = Array.ConvertAll(guides, guide => new DonorProposals(
        problem.Prior,
        guide
    ));
    private readonly JointPrior prior = problem.Prior;
    private readonly int size = problem.Prior.Count;
    private readonly int donors = problem.Prior.Donors.DonorCount;
    private readonly int width = MoveRow.Width(problem.Prior.Count + problem.Prior.Donors.DonorCount);
    private double[] rows = [];
    private double[] proposals = [];
    private double[] draws = [];
    private double[] logLikelihoods = [];
    private double[] thresholds = [];
    private int[] moves = [];
    private SolveStatus[] failures = [];

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        Load(start, count);
        for (int step = 0; step < stage.Steps; step++)
        {
            bool movesDonors = step % 2 == 0 || prior.ParameterCount == 0;
            for (int i = 0; i < count; i++)
            {
                Propose(i, movesDonors, proposers[(start + i) % 2], key.Stream(start + i, step));
            }

            Evaluate(start, count, step);
            for (int i = 0; i < count; i++)
            {
                Row(i).CountSolve(failures[i]);
                if (movesDonors)
                {
                    DecideDonors(i);
                }
                else
                {
                    DecidePopulation(i, guides[(start + i) % 2].Menu);
                }
            }
        }

        for (int i = 0; i < count; i++)
        {
            Row(i).LogLikelihood = Sum(Kept(i));
        }

        Rows.AddRange(rows.AsSpan(0, count * width));
    }

    private static double Sum(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum;
    }

    private MoveRow Row(int particle) => new(rows.AsMemory(particle * width, width));

    private Span<double> Z(int particle) => Row(particle).Z[..size];

    private Span<double> Kept(int particle) => Row(particle).Z[size..];

    private Span<double> Proposal(int particle) => proposals.AsSpan(particle * size, size);

    private Span<double> Proposed(int particle) => logLikelihoods.AsSpan(particle * donors, donors);

    private Span<double> Thresholds(int particle) => thresholds.AsSpan(particle * donors, donors);

    private void Evaluate(long start, int count, int step) =>
        evaluator.Evaluate(
            draws,
            key.Fork(step),
            start,
            logLikelihoods.AsSpan(0, count * donors),
            failures.AsSpan(0, count)
        );

    private void Reserve(int count)
    {
        if (moves.Length < count)
        {
            rows = new double[count * width];
            proposals = new double[count * size];
            draws = new double[count * size];
            logLikelihoods = new double[count * donors];
            thresholds = new double[count * donors];
            moves = new int[count];
            failures = new SolveStatus[count];
        }
    }

    private void Load(long start, int count)
    {
        Reserve(count);
        ReadOnlySpan<Particle> particles = stage.Particles.Slice(start, count);
        rows.AsSpan(0, count * width).Clear();
        for (int i = 0; i < count; i++)
        {
            Particle particle = particles[i];
            Row(i).Index = start + i;
            particle.Z.CopyTo(Z(i));
            particle.DonorLogLikelihoods.CopyTo(Kept(i));
        }

        if (particles[0].DonorLogLikelihoods.Length == 0)
        {
            SplitLikelihoods(start, count);
        }
    }

    // Draws from the prior come with only their total.
    private void SplitLikelihoods(long start, int count)
    {
        for (int i = 0; i < count; i++)
        {
            prior.FromNormal(Z(i), draws.AsSpan(i * size, size));
        }

        Evaluate(start, count, stage.Steps);
        for (int i = 0; i < count; i++)
        {
            Proposed(i).CopyTo(Kept(i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Propose(int particle, bool movesDonors, DonorProposals proposer, RandomStream random)
    {
        Span<double> draw = draws.AsSpan(particle * size, size);
        Span<double> own = Thresholds(particle);
        Z(particle).CopyTo(Proposal(particle));
        if (movesDonors)
        {
            proposer.MoveDonors(Proposal(particle), draw, own, ref random);
        }
        else
        {
            moves[particle] = Weighted.Pick(stage.Chances, random.NextUniform());
            own[0] = proposer.MovePopulation(moves[particle], Proposal(particle), draw, ref random);
        }

        foreach (ref double threshold in movesDonors ? own : own[..1])
        {
            threshold = Math.Log(random.NextUniform()) - threshold;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecideDonors(int particle)
    {
        Span<double> kept = Kept(particle);
        Span<double> proposed = Proposed(particle);
        Span<double> z = Z(particle);
        for (int donor = 0; donor < donors; donor++)
        {
            if (stage.Temperature * (proposed[donor] - kept[donor]) > Thresholds(particle)[donor])
            {
                kept[donor] = proposed[donor];
                Proposal(particle)[prior.PlaceOf(donor)].CopyTo(z[prior.PlaceOf(donor)]);
            }
        }
    }

    private void DecidePopulation(int particle, MoveMenu menu)
    {
        if (stage.Temperature * (Sum(Proposed(particle)) - Sum(Kept(particle))) > Thresholds(particle)[0])
        {
            Row(particle).SquaredJumps[moves[particle]] += menu.Jump(
                Z(particle)[..prior.ParameterCount],
                Proposal(particle)
            );
            Proposal(particle).CopyTo(Z(particle));
            Proposed(particle).CopyTo(Kept(particle));
        }
    }
}
