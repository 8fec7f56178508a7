using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>Runs jobs of climbs.</summary>
internal static class Climbs
{
    /// <summary>
    /// A weak prior leads a climb off plateaus and away from bounds. It fades until only the data count.
    /// </summary>
    public static readonly ClimbGoal ToBestFit = new([1e-2, 1e-5, 1e-10], 1e-5, 150);

    public static Task<ClimbRow[]> ClimbAsync(this JobSequence jobs, RefineStage stage, JobPlace place) =>
        jobs.ClimbAsync(stage, stage.Points.Length, place);

    public static Task<ClimbRow[]> ClimbAsync(this JobSequence jobs, ClimbStage stage, int count, JobPlace place) =>
        jobs.RunAsync(stage, count, place, (rows, _) =>
        {
            // A trial of another accuracy says nothing of the best fit at this one.
            foreach (ClimbRow row in stage.Accuracy == default ? rows : [])
            {
                jobs.Meet(row.LogLikelihood, row.Z);
            }

            return rows.Aggregate(Effort.None, (sum, row) => sum.Plus(row.Effort));
        });

    /// <summary>
    /// Climbs at a tighter accuracy. If any climb can be solved there, that accuracy stays, and so does the best of
    /// them in place of any earlier best, whose solve was rougher.
    /// </summary>
    public static async Task PolishAsync(this JobSequence jobs, RefineStage stage, Accuracy tight, JobPlace place)
    {
        ClimbRow[] polished = await jobs.ClimbAsync(stage with { Accuracy = tight }, place);
        if (polished.Any(row => double.IsFinite(row.LogLikelihood)))
        {
            jobs.Accuracy = tight;
            jobs.ForgetBest();
            Array.ForEach(polished, row => jobs.Meet(row.LogLikelihood, row.Z));
        }
    }
}
