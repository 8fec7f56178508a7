using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Reports.Analyses;
using CD8Cluster.Reports.Html;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>The analyses that follow or stand beside a calibration, on the run's pool.</summary>
internal static class RunAnalyses
{
    // Tight enough for the log of a small output, since indices are good to a hundredth at best.
    private const double SensitivityTolerance = 1e-4;

    /// <summary>Writes the Sobol indices into the folder. Null if the run is stopped first.</summary>
    public static async Task<SensitivitySummary?> SensitivityAsync(StudyRun run, IRunObserver observer)
    {
        Study study = run.Study;
        StudyModel[] bare = study.Models.Any(model => model.Problem.Parameters.Count > 0) ? [.. study.Models.Where(model => model.Problem.Parameters.Count == 0)] : [];
        Array.ForEach(bare, model => observer.Warn($"{model.Name} has no parameters with priors, so it is left out."));
        (StudyModel Model, ModelWork Work)[] chosen = [.. study.Models.Zip(run.Models()).Where(own => !bare.Contains(own.First))];
        SobolAnalysis[] analyses = [.. chosen.Select(own => Analyse(own.Model, own.Work))];
        SobolResult?[] results = await Task.WhenAll(analyses.Select(analysis => Task.Run(analysis.RunAsync)));
        if (results.Contains(null))
        {
            return null;
        }

        var summary = new SensitivitySummary([.. chosen.Zip(results, (own, result) => (own.Model.Name, result!))]);
        await summary.WriteAsync(run.Folder);
        return summary;

        SobolAnalysis Analyse(StudyModel model, ModelWork work) => new(
            model.Problem,
            model.Baseline,
            model.Solver with { RelativeTolerance = study.RelativeTolerance ?? SensitivityTolerance },
            study.Sensitivity.For(model, observer.Warn),
            work.Jobs,
            label => StreamKey.For(study.Seed, model.Name, label));
    }

    /// <summary>Writes the predictions and the report. Pass the summary if it is already known. A run that was stopped gets no predictions.</summary>
    public static Task ReportAsync(StudyRun run, IRunObserver observer, RunSummary? summary = null) => TryReportAsync(observer, async () =>
    {
        Predictions.Delete(run.Folder);
        FolderContents contents = await FolderContents.ReadAsync(run.Folder, run.Study, summary);
        contents = run.IsStopped ? contents : await contents.PredictAsync([.. run.Models().Select(model => model.Jobs)]);
        Task saving = Task.Run(() => contents.Predictions?.WriteAsync(run.Folder) ?? Task.CompletedTask);
        try
        {
            foreach (string warning in contents.Predictions?.Warnings ?? [])
            {
                observer.Warn(warning);
            }

            return RunReport.Write(contents);
        }
        finally
        {
            await saving;
        }
    });

    public static Task ReportAsync(string folder, SweepSummary sweep, IRunObserver observer) => TryReportAsync(observer, () => Task.FromResult(new SweepReport(folder, sweep).Write()));

    // The results are saved by now, and nothing that goes wrong here may make a night's work look failed.
    private static async Task TryReportAsync(IRunObserver observer, Func<Task<string>> write)
    {
        try
        {
            observer.Notice($"The report is {await write()}");
        }
        catch (Exception error)
        {
            observer.Warn($"The results are saved, but the report or its predictions could not be written: {error.Message} `cd8 report` tries again.");
        }
    }
}
