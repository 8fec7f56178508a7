using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// Measures the solver's error in what is observed, against solves a hundred times tighter. No one tolerance is both
/// quick for a smooth model and safe for a touchy one, so each model gets the loosest that it is shown to bear.
/// </summary>
internal static class SolverAccuracy
{
    /// <summary>
    /// The multiple of the allowed error that no draw may pass. A draw that only one tolerance can solve counts as
    /// this.
    /// </summary>
    public const double Gross = 10;

    private const int MaxDraws = 384;
    private const int MaxPredictions = 1 << 20;

    private const double MaxQuickError = 3;

    public static readonly IReadOnlyList<double> Ladder = [1.5e-3, 3e-4, 5e-5, 1e-5, 1e-6, 1e-7, 1e-8];

    /// <summary>The same for every seed, so that runs which differ in seed solve alike.</summary>
    public static (double[] Parameters, int Count) Pilot(CompiledProblem problem, int scale = 1)
    {
        int count = Math.Clamp(MaxPredictions / problem.Groups.Count(), 8, scale * MaxDraws);
        count = (int)Math.Min(count, (long)scale * problem.TrialDraws);
        return (problem.Prior.Sample(StreamKey.For(0, "", "pilot"), count), count);
    }

    /// <summary>
    /// The loosest of the <paramref name="rungs"/> that passes, or else the last. <paramref name="tolerance"/> is the
    /// distance accepted, or 0 where there is none.
    /// </summary>
    public static Accuracy Choose(TrialSolves trial, IReadOnlyList<double> rungs, double tolerance)
    {
        var quick = new Accuracy(Loosest(isQuick: true), IsQuick: true);
        Accuracy fine = quick with { IsQuick = false };

        // Tightening rtol alone cannot show what is lost below the resolution. Both solves here have their own error.
        bool isHarmless = Errors(trial, quick, fine, tolerance).All(error => error <= MaxQuickError);
        return isHarmless ? quick : new(Loosest(isQuick: false));

        double Loosest(bool isQuick) => rungs.SkipLast(1).FirstOrDefault(rung => Passes(new(rung, isQuick)), rungs[^1]);

        bool Passes(Accuracy accuracy)
        {
            double[] errors = Errors(trial, accuracy, Tighter(accuracy), tolerance);
            return errors.Count(error => error > 1) <= 0.01 * errors.Length && errors.All(error => error <= Gross);
        }
    }

    public static Accuracy Tighter(Accuracy accuracy) =>
        accuracy with
        {
            RelativeTolerance = Math.Max(accuracy.RelativeTolerance / 100, SolverOptions.TightestRelativeTolerance),
        };

    /// <summary>For each draw that can be solved, its worst error as a multiple of what is allowed.</summary>
    public static double[] Errors(TrialSolves trial, Accuracy accuracy, Accuracy reference, double tolerance)
    {
        (PredictionEvaluator loose, PredictionEvaluator tight) = trial.At(accuracy, reference);
        DataGroup[] groups = [.. trial.Problem.Groups];
        var scale = new ErrorScale(groups, tolerance, tight, trial.Count);

        var errors = new List<double>();
        for (int draw = 0; draw < trial.Count; draw++)
        {
            bool looseSolved = loose.Status(draw) == SolveStatus.Solved;
            bool tightSolved = tight.Status(draw) == SolveStatus.Solved;
            if (looseSolved && tightSolved)
            {
                errors.Add(
                    groups.Max(group =>
                        scale.Error(group, loose.Prediction(draw, group).Centre, tight.Prediction(draw, group))
                    )
                );
            }
            else if (tightSolved || (looseSolved && tight.Status(draw) != SolveStatus.StepBudget))
            {
                // Running out of steps at the tight tolerance, left out here, says nothing against the loose one.
                PredictionEvaluator solved = looseSolved ? loose : tight;
                errors.Add(groups.Any(group => scale.IsFarFromData(group, solved.Prediction(draw, group))) ? 0 : Gross);
            }
        }

        return [.. errors];
    }
}
