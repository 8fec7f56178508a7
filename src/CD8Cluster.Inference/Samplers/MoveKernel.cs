using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Samplers;

/// <summary>One round of MCMC for a whole population. Threads share it.</summary>
internal sealed class MovePlan
{
    public MovePlan(Stage stage, int size)
    {
        (Temperature, Steps, Chances, LogLikelihoods) = (stage["temperature"], (int)stage["steps"], stage.Numbers["chances"], stage.Numbers["log_likelihoods"]);
        Points = [.. stage.Numbers["points"].Chunk(size)];

        // A particle is guided only by islands of the other parity: proposals fitted to itself would bias the evidence.
        Menus = [.. Enumerable.Range(0, 2).Select(parity => new MoveMenu([.. Points.Where((_, index) => index % 2 != parity)]))];
    }

    public double Temperature { get; }

    public int Steps { get; }

    public double[] Chances { get; }

    public double[] LogLikelihoods { get; }

    public double[][] Points { get; }

    public MoveMenu[] Menus { get; }
}

/// <summary>
/// Moves particles by Metropolis-Hastings, a batch in step. A row is the particle, its log-likelihood, the number
/// of its solves that ended in each status, its squared jumps by each move of the menu, then z.
/// </summary>
internal sealed class MoveKernel(CompiledProblem problem, StreamKey key, MovePlan plan) : BatchKernel
{
    public const string Kind = "move";
    public const int StatusColumn = 2;
    public static readonly int JumpColumn = StatusColumn + Enum.GetValues<SolveStatus>().Length, LeadingColumns = JumpColumn + MoveMenu.Count;

    private readonly LikelihoodEvaluator evaluator = new(problem);
    private readonly int size = problem.Prior.Count;
    private readonly double[] scratch = new double[problem.Prior.Count];
    private double[] rows = [], proposals = [];
    private (int Move, double Threshold)[] pending = [];

    protected override int Capacity => evaluator.Capacity;

    protected override void RunBatch(long start, int count)
    {
        evaluator.Reserve(count);
        if (pending.Length < count)
        {
            (rows, proposals, pending) = (new double[count * (LeadingColumns + size)], new double[count * size], new (int, double)[count]);
        }

        for (int i = 0; i < count; i++)
        {
            Row(i).Clear();
            (Row(i)[0], Row(i)[1]) = (start + i, plan.LogLikelihoods[start + i]);
            plan.Points[start + i].CopyTo(Row(i)[LeadingColumns..]);
        }

        for (int step = 0; step < plan.Steps; step++)
        {
            for (int i = 0; i < count; i++)
            {
                Propose(i, plan.Menus[(start + i) % 2], key.Stream(start + i, step));
            }

            evaluator.Evaluate(count);
            for (int i = 0; i < count; i++)
            {
                Decide(i, plan.Menus[(start + i) % 2]);
            }
        }

        AddRow([], rows.AsSpan(0, count * (LeadingColumns + size)));
    }

    private Span<double> Row(int particle) => rows.AsSpan(particle * (LeadingColumns + size), LeadingColumns + size);

    private void Propose(int particle, MoveMenu menu, RandomStream random)
    {
        int move = 0;
        for (double pick = random.NextUniform(); move < plan.Chances.Length - 1 && (pick -= plan.Chances[move]) > 0;)
        {
            move++;
        }

        Span<double> proposal = proposals.AsSpan(particle * size, size);
        Row(particle)[LeadingColumns..].CopyTo(proposal);
        pending[particle] = (move, Math.Log(random.NextUniform()) - menu.Propose(move, proposal, scratch, ref random));
        problem.Prior.FromNormal(proposal, evaluator.Parameters(particle));
    }

    private void Decide(int particle, MoveMenu menu)
    {
        Span<double> row = Row(particle), proposal = proposals.AsSpan(particle * size, size);
        row[StatusColumn + (int)evaluator.Status(particle)]++;
        if (plan.Temperature * (evaluator.LogLikelihood(particle) - row[1]) > pending[particle].Threshold)
        {
            row[JumpColumn + pending[particle].Move] += menu.Jump(row[LeadingColumns..], proposal);
            row[1] = evaluator.LogLikelihood(particle);
            proposal.CopyTo(row[LeadingColumns..]);
        }
    }
}
