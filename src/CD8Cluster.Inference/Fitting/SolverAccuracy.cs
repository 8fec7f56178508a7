using CD8Cluster.Inference.Randomness;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// Measures the solver's error in what is observed, against solves a hundred times tighter. No one tolerance is both
/// quick for a smooth model and safe for a touchy one, so each model gets the loosest that it is shown to bear.
/// </summary>
internal static class SolverAccuracy
{
    /// <summary>The error allowed to 99% of draws, relative to the value.</summary>
    public const double AllowedError = 1e-3;

    /// <summary>The multiple of that which no draw may pass. A draw that only one tolerance can solve counts as this.</summary>
    public const double Gross = 10;

    // Nor may the error be more than this share of the noise or the tolerance, whichever blurs the data more.
    private const double ShareOfBlur = 0.01;

    private const int MostDraws = 384, MostPredictions = 1 << 20;

    // A value this far from the data is rejected however large its error.
    private const double HopelessLogs = 10, HopelessFactor = 100;

    private static readonly double[] Ladder = [1.5e-3, 3e-4, 5e-5, 1e-5, 1e-6, 1e-7, 1e-8];

    /// <summary>The same for every seed, so that runs which differ in seed solve alike.</summary>
    public static (double[] Parameters, int Count) Pilot(CompiledProblem problem, int scale = 1)
    {
        int count = Math.Clamp(MostPredictions / problem.Groups.Count(), 8, scale * MostDraws);
        return (problem.Prior.Sample(StreamKey.For(0, "", "pilot"), count), count);
    }

    /// <summary><paramref name="tolerance"/> is the distance accepted, or 0 where there is none.</summary>
    public static double Choose(CompiledProblem problem, double loosest, double tolerance)
    {
        (double[] parameters, int count) = Pilot(problem);
        return Ladder.Where(rung => rung <= loosest).FirstOrDefault(
            rung => Errors(problem, rung, tolerance, parameters, count) is var errors && errors.Count(error => error > 1) <= 0.01 * errors.Length && errors.All(error => error <= Gross),
            Ladder[^1]);
    }

    /// <summary>For each draw that can be solved, its worst error as a multiple of what is allowed.</summary>
    public static double[] Errors(CompiledProblem problem, double relativeTolerance, double tolerance, double[] parameters, int count)
    {
        PredictionEvaluator loose = PredictionEvaluator.Of(problem.At(relativeTolerance), parameters, count);
        PredictionEvaluator tight = PredictionEvaluator.Of(problem.At(Math.Max(relativeTolerance / 100, SolverOptions.TightestRelativeTolerance)), parameters, count);
        DataGroup[] groups = [.. problem.Groups];
        double blur = tolerance / Math.Sqrt(groups.Sum(group => group.Data.Length));
        Dictionary<string, double> sizes = groups.GroupBy(group => group.Series.Name).ToDictionary(
            same => same.Key, same => same.Max(group => group.Noise == NoiseKind.Binomial ? 1 : Math.Max(-group.Data[0], group.Data[^1])));

        // The typical noise counts, not each draw's own: a wide prior has many draws with far less noise than any that could fit.
        int[] solved = [.. Enumerable.Range(0, count).Where(draw => tight.Status(draw) == SolveStatus.Solved)];
        Dictionary<DataGroup, double> widths = groups.ToDictionary(
            group => group, group => solved.Select(draw => Width(group, tight.Prediction(draw, group))).Order().ElementAtOrDefault(solved.Length / 2));

        // Running out of steps at the tight tolerance says nothing against the loose one.
        return [.. Enumerable.Range(0, count)
            .Where(draw => tight.Status(draw) == SolveStatus.Solved || (loose.Status(draw) == SolveStatus.Solved && tight.Status(draw) != SolveStatus.StepBudget))
            .Select(draw => loose.Status(draw) == tight.Status(draw)
                ? groups.Max(group => Error(group, loose.Prediction(draw, group).Centre, tight.Prediction(draw, group)))
                : groups.Any(group => IsHopeless(group, (loose.Status(draw) == SolveStatus.Solved ? loose : tight).Prediction(draw, group))) ? 0 : Gross)];

        double Width(DataGroup group, (double Centre, double Spread) value) => Math.Max(blur, group.Noise.Width(value.Centre, value.Spread));

        bool IsHopeless(DataGroup group, (double Centre, double Spread) value) => Math.Abs(value.Centre - (group.Noise == NoiseKind.Binomial ? 0 : group.Mean))
            > Math.Max(group.Series.LogScale ? HopelessLogs : HopelessFactor * sizes[group.Series.Name], 10 * Math.Max(Width(group, value), tolerance));

        double Error(DataGroup group, double found, (double Centre, double Spread) truth)
        {
            double size = sizes[group.Series.Name], width = widths[group];
            if (found == truth.Centre || (IsHopeless(group, truth) && IsHopeless(group, (found, truth.Spread))))
            {
                return 0;
            }

            double allowed = AllowedError * (group.Series.LogScale ? 1 : Math.Max(Math.Abs(truth.Centre), size > 0 ? size : width));
            return Math.Abs(found - truth.Centre) / (width > 0 ? Math.Min(allowed, ShareOfBlur * width) : allowed);
        }
    }
}
