using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Simulation;
using CD8Cluster.Storage;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs.Trials;

/// <summary>Checks that need a few solves: before a run, on prior draws, and after it, on the posterior.</summary>
internal static class Preflight
{
    private const int AuditedDraws = 128;

    /// <summary>
    /// Throws for a study that no run could answer. Any programs must be open, and are waited for without end unless
    /// a <paramref name="patience"/> is given.
    /// </summary>
    public static TrialFindings Run(Study study, TimeSpan? patience = null)
    {
        ModelTrial[] trials = [.. study.Models.Select(model => new ModelTrial(study, model))];
        Parallel.ForEach(trials, trial => trial.Run(patience ?? Timeout.InfiniteTimeSpan));
        if (trials.Select(trial => trial.Refusal).FirstOrDefault(refusal => refusal is not null) is { } first)
        {
            throw first;
        }

        // A model that cannot fit simply loses to one that can.
        if (trials.All(trial => trial.Unfittable is not null))
        {
            throw new BadInputException(trials[0].Unfittable!);
        }

        IEnumerable<string?> warnings = trials.SelectMany(trial => trial.Warnings.Append(trial.Unfittable));
        return new(
            study.Models.Zip(trials).ToDictionary(pair => pair.First.Name, pair => pair.Second.Accuracy),
            [.. warnings.OfType<string>().Distinct()]
        );
    }

    /// <summary>A warning if the solver is less accurate where the posterior lies than it should be.</summary>
    public static IEnumerable<string> Audit(StudyModel model, ModelFit fit, Accuracy accuracy, double? tolerance)
    {
        if (model.IsRandom || model.IsCostly)
        {
            yield break;
        }

        PosteriorRow[] sample = [.. fit.Rows.Take(AuditedDraws)];
        double[] parameters = [.. sample.SelectMany(row => row.Parameters.ToArray())];
        var trial = new TrialSolves(model.Compiled, parameters, sample.Length);
        Accuracy tight = SolverAccuracy.Tighter(accuracy);
        Accuracy exact = tight with { IsQuick = false };
        if (PoorDraws(accuracy) is var poor && poor > 0.01 * sample.Length)
        {
            string setting =
                accuracy.IsQuick && PoorDraws(tight) > 0.01 * sample.Length
                    ? "solver.resolution=1e-100"
                    : $"solver.rtol={tight.RelativeTolerance:G2}";
            yield return $"for {poor} of {sample.Length} posterior draws, a much tighter solve fails, "
                + "or changes the outputs by over 1% or a tenth of the noise. "
                + $"The posterior may be wrong: run again with --set {setting}.";
        }

        int PoorDraws(Accuracy tried) =>
            SolverAccuracy.Errors(trial, tried, exact, tolerance ?? 0).Count(error => error >= SolverAccuracy.Gross);
    }
}
