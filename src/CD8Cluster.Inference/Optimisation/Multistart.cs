using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// Looks for optima in rounds, each as large as all before it, until more starts are unlikely to find a better one. So
/// a problem with one optimum costs little, and a rugged one gets the whole budget.
/// </summary>
/// <param name="jobs">Where the climbs run.</param>
/// <param name="priorWeights">See <see cref="ClimbGoal"/>.</param>
/// <param name="starts">Exactly this many, or null to go on until it is settled or the budget is spent.</param>
/// <param name="scale">Multiplies the budget.</param>
internal sealed class Multistart(JobSequence jobs, double[] priorWeights, int? starts, double scale = 1)
{
    public const int MaxStarts = 1_000_000;

    /// <summary>
    /// An optimum found fewer times than this may well have a better one beside it that was not found.
    /// </summary>
    public const int FewFinds = 3;

    // Climbs along a flat ridge end a little apart, and all within this of the best have found it.
    private const double NearBest = 0.25;

    private const int FirstRound = 64;
    private const int LargestRound = 1024;
    private const int MaxParents = 24;
    private const double Tolerance = 2e-3;
    private const int MaxIterations = 60;

    // The budget is in solves of one species, which stands in for time as that may not change a result.
    private const double SpeciesSolves = 1e7;
    private const double MinDraws = 3e4;
    private const double MaxDraws = 2e6;
    private const double DrawsPerTrialDraw = 100;

    // With few optima, it is settled once the best has been found this often and new ones have become this rare.
    private const int QuickFinds = 12;
    private const double RareShare = 0.03;

    // With many, it takes this many finds and starts.
    private const int SlowFinds = 30;
    private const int SlowStarts = 1024;

    private readonly List<ClimbRow> rows = [];

    /// <summary>Every start, in order.</summary>
    public IReadOnlyList<ClimbRow> Rows => rows;

    public Optimum[] Found { get; private set; } = [];

    /// <summary>How many starts found the best optimum afresh.</summary>
    public int Finds =>
        Found.Length == 0
            ? 0
            : rows.Count(row =>
                row.Height >= Found[0].Best.Height - NearBest && row.ParentHeight < Found[0].Best.Height - NearBest
            );

    /// <summary>
    /// The loosest accuracy at which differences give useful slopes, and touchy models stay in bounds.
    /// </summary>
    public static Accuracy AccuracyFor(ModelWork model) =>
        model.IsAccuracyStated
            ? model.Accuracy
            : model.Accuracy with
            {
                RelativeTolerance = Math.Min(model.Accuracy.RelativeTolerance, 1e-5),
            };

    public async Task RunAsync(string label, JobPlace place)
    {
        CompiledProblem problem = jobs.Model.Problem;
        double budget = scale * Budget(problem);
        int candidates = problem.Problem.Donors.AreDrawn
            ? 4
            : (int)Math.Clamp(budget / 15_000, 8, ExploreStage.MostCandidates);
        long before = jobs.Effort.Draws;
        int count = (int)Math.Clamp(budget / (problem.Problem.Donors.AreDrawn ? 20_000 : 1500), 4, FirstRound);
        for (int round = 0; (count = Math.Min(count, (starts ?? MaxStarts) - rows.Count)) > 0; round++)
        {
            double record = Found.FirstOrDefault()?.Best.Height ?? double.NegativeInfinity;
            var goal = new ClimbGoal(priorWeights, Tolerance, MaxIterations) { Record = record };
            double[][] parents = [.. Found.Take(MaxParents).Select(own => (double[])[.. own.Best.Z, own.Best.Height])];
            double planned = starts ?? (rows.Count == 0 ? SlowStarts : Affordable());
            JobPlace part = place.Part(Math.Min(1, rows.Count / planned), Math.Min(1, (rows.Count + count) / planned));
            var stage = new ExploreStage($"{label}-{round:D2}", goal, candidates, parents);
            rows.AddRange(await jobs.ClimbAsync(stage, count, part));
            Found = Optima.ByHeight(rows);

            count = Math.Min(rows.Count, Math.Max(LargestRound, rows.Count / 4));
            if (starts is null)
            {
                count = IsSettled(record) ? 0 : (int)Math.Min(count, Affordable() - rows.Count);
                count = count < rows.Count / 16 ? 0 : count;
            }
        }

        double Affordable() => rows.Count * budget / (jobs.Effort.Draws - before);
    }

    private static double Budget(CompiledProblem problem)
    {
        double species = problem.Subjects.Sum(subject =>
            1.0 + problem.Simulators[subject.Simulator].Simulator.StateCount
        );
        return Math.Min(
            Math.Clamp(SpeciesSolves / species, MinDraws, MaxDraws),
            DrawsPerTrialDraw * problem.TrialDraws
        );
    }

    // The share of starts whose optimum no other has found is the chance that the next finds a new one (Good 1953).
    private bool IsSettled(double earlierRecord)
    {
        if (Found.Length == 0 || Found[0].Best.Height > earlierRecord + NearBest)
        {
            return false;
        }

        bool areFew = Found.Count(optimum => optimum.Climbs.Count == 1) <= RareShare * rows.Count;
        int finds = Finds;
        bool isCommon = finds >= Math.Max(QuickFinds, rows.Count / 8) || finds >= rows.Count / 2;
        return (areFew && isCommon) || (finds >= SlowFinds && rows.Count >= SlowStarts);
    }
}
