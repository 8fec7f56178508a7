using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// Chooses the solver's accuracy by its effect on the log-likelihood at points that fit the data. Draws of a wide prior
/// say little about that: a model can be tame on all of them, and touchy on its posterior.
/// </summary>
internal static class PosteriorAccuracy
{
    private const int MaxPoints = 48;

    // The mean error biases the log evidence by as much, so it is kept below the usual Monte Carlo error.
    private const double MeanError = 0.01;
    private const double WorstError = 0.1;

    public static readonly Accuracy Tight = new(1e-8);
    public static readonly Accuracy Exact = new(1e-10);

    private static readonly double[] Rungs = [3e-4, 5e-5, 1e-5, 1e-6, 1e-7];

    /// <summary>
    /// The loosest within <paramref name="slack"/> times the allowed errors, in at most six jobs of 48 draws.
    /// </summary>
    public static async Task<Accuracy> ChooseAsync(
        JobSequence jobs,
        string label,
        IReadOnlyList<double[]> points,
        JobPlace place,
        double slack = 1
    )
    {
        ModelWork model = jobs.Model;
        if (
            model.IsAccuracyStated
            || model.Model.IsCostly
            || model.Problem.Simulators.All(shared => shared.Simulator.StateCount == 0)
        )
        {
            return model.Accuracy;
        }

        double[][] some = Weighted.Spread(points, MaxPoints);
        double[] exact = await SolveAsync("exact", Exact);
        foreach (
            (int rung, Accuracy accuracy) in Rungs
                .Select(own => model.Accuracy with { RelativeTolerance = own })
                .Index()
        )
        {
            // A point that cannot be solved exactly, for want of steps, says nothing against a looser solve.
            double[] errors =
            [
                .. from pair in exact.Zip(await SolveAsync($"{rung}", accuracy))
                where double.IsFinite(pair.First)
                select Math.Abs(pair.Second - pair.First),
            ];
            if (errors.Length > 0 && errors.Average() <= slack * MeanError && errors.Max() <= slack * WorstError)
            {
                return accuracy;
            }
        }

        return exact.Any(double.IsFinite) ? Tight : jobs.Accuracy;

        async Task<double[]> SolveAsync(string name, Accuracy accuracy)
        {
            var stage = new PointStage($"{label}-{name}", some) { Accuracy = accuracy };
            return await jobs.RunAsync(stage, some.Length, place, (_, progress) => Effort.Of(progress));
        }
    }
}
