using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Prediction;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Models;
using CD8Cluster.Reports.Html;
using CD8Cluster.Reports.Json;
using CD8Cluster.Runs.Events;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>The analyses that follow or stand beside a calibration, on the run's pool.</summary>
internal static class RunAnalyses
{
    // Tight enough for the log of a small output, since indices are good to a hundredth at best.
    private const double SensitivityTolerance = 1e-4;

    /// <summary>Writes the Sobol indices into the folder. Null if the run is stopped first.</summary>
    public static async Task<SensitivitySummary?> SensitivityAsync(StudyRun run)
    {
        Study study = run.Study;
        ModelWork[] models = run.Models();
        List<string> warnings = [.. study.Warnings];
        if (study.Models.FirstOrDefault(model => model.IsRandom) is { } random)
        {
            throw new SourceLocation(study.Name).Error(
                $"the model '{random.Name}' is random, and Sobol indices would put its chance down to every parameter. "
                    + "Leave it out with compare = [...] or, if it is a model file, use dynamics = \"ode\"."
            );
        }

        if (models.Any(HasParameters))
        {
            foreach (ModelWork bare in models.Where(work => !HasParameters(work)))
            {
                Warn($"{bare.Model.Name} has no parameters with priors, so it is left out.");
            }

            models = Array.FindAll(models, HasParameters);
        }

        double relativeTolerance = study.RelativeTolerance ?? SensitivityTolerance;
        SobolAnalysis[] analyses =
        [
            .. models.Select(work => new SobolAnalysis(
                work,
                relativeTolerance,
                study.Sensitivity.For(work.Model, Warn)
            )),
        ];
        SobolResult?[] results = await Task.WhenAll(analyses.Select(analysis => Task.Run(analysis.RunAsync)));
        if (results.Contains(null))
        {
            return null;
        }

        var summary = new SensitivitySummary(
            [.. models.Zip(results, (work, result) => (work.Model.Name, result!))],
            warnings
        );
        await summary.WriteParquetAsync(run.Folder);
        DurableFile.Write(run.Folder[SensitivitySummary.FileName], JsonFiles.ToText(SensitivityJson.Write(summary)));
        return summary;

        static bool HasParameters(ModelWork work) => work.Model.Problem.Parameters.Count > 0;

        void Warn(string warning)
        {
            warnings.Add(warning);
            run.Events.Emit(new StudyDoubted(warning));
        }
    }

    /// <summary>Writes the validation into the folder. Null if the run is stopped first.</summary>
    public static async Task<ValidationSummary?> ValidateAsync(StudyRun run)
    {
        var validator = new Validator(run.Models(), run.Study.RequireSampler(), run.Study.Validation);
        if (await validator.RunAsync() is not { } result)
        {
            return null;
        }

        var summary = new ValidationSummary(run.Study, result)
        {
            StudyWarnings = [.. run.Study.Warnings, .. run.Folder.Manifest.TrialWarnings ?? []],
        };
        DurableFile.Write(run.Folder[ValidationSummary.FileName], JsonFiles.ToText(ValidationJson.Write(summary)));
        return summary;
    }

    /// <summary>Writes the predictions and the report. A run that was stopped gets no predictions.</summary>
    public static Task ReportAsync(StudyRun run) => TryReportAsync(run.Events, async () =>
        {
            Predictions.Delete(run.Folder);
            FolderContents contents = run.Contents ?? await GatherAsync(run);
            Task saving = Task.Run(() => contents.Predictions?.WriteAsync(run.Folder) ?? Task.CompletedTask);
            try
            {
                return RunReport.Write(contents);
            }
            finally
            {
                await saving;
            }
        });

    public static Task ReportAsync(string folder, SweepSummary sweep, IEventSink observer) =>
        TryReportAsync(observer, () => Task.FromResult(new SweepReport(folder, sweep).Write()));

    private static async Task<FolderContents> GatherAsync(StudyRun run)
    {
        FolderContents contents = await FolderContents.ReadAsync(run.Folder, run.Study);
        return run.IsStopped ? contents : await contents.PredictAsync(run.Models());
    }

    // The results are saved by now, and nothing that goes wrong here may make a night's work look failed.
    private static async Task TryReportAsync(IEventSink observer, Func<Task<string>> write)
    {
        try
        {
            observer.Emit(new ReportWritten(await write()));
        }
        catch (Exception error)
        {
            observer.Emit(new ReportFailed(error.Message));
        }
    }
}
