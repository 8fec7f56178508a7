using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Tests.Support;

/// <summary>
/// Runs a study's jobs block after block in memory, with no actors or files: the plainest reading of a job.
/// </summary>
internal static class MemoryRun
{
    public static Study Load(string path, string? data = null, params string[] settings) =>
        StudyLoader.Load(new StudyRequest(path, data, settings));

    /// <summary>A study of models given as text, which are named m0, m1 and so on.</summary>
    public static Study Toy(string[] models, string data, string tables, params string[] settings)
    {
        using var folder = new TempFolder();
        folder.Write("data.csv", data);
        string listed = string.Concat(
            models.Select(
                (model, index) =>
                    $"[models.m{index}]\nfile = '{Path.GetFileName(folder.Write($"m{index}.model", model))}'\n"
            )
        );
        return Load(folder.Write("study.toml", $"data = 'data.csv'\n{listed}{tables}"), null, settings);
    }

    public static ModelWork[] Models(Study study, int blockSize = 8192)
    {
        var catalog = new StudyCatalog();
        catalog.Add(study);
        TrialFindings trial = Preflight.Run(study);
        return
        [
            .. study.Models.Select(model => new ModelWork(
                model,
                new Jobs(catalog, study, model.Name, trial.Accuracies[model.Name], blockSize),
                study.Seed
            )
            {
                Accuracy = trial.Accuracies[model.Name],
                IsAccuracyStated = study.RelativeTolerance is not null,
            }),
        ];
    }

    public static Task<Fit> FitAsync(Study study, int blockSize = 8192) =>
        study.RequireSampler().FitAsync(Models(study, blockSize));

    public static async Task<RunSummary> SummariseAsync(Study study) =>
        Summariser.Summarise(RunResults.Of(study, await FitAsync(study)));

    private sealed class Jobs(StudyCatalog catalog, Study study, string model, Accuracy accuracy, int blockSize)
        : IModelJobs
    {
        public Task<IJobRecord> RunAsync(Stage stage, int rowWidth, JobLimits limits)
        {
            Job job = study.JobFor(
                stage with
                {
                    Model = model,
                    Accuracy = stage.Accuracy == default ? accuracy : stage.Accuracy,
                },
                rowWidth,
                limits
            );
            IDrawMapper mapper = catalog.Open(job.Study, job.Stage).CreateMapper();
            var log = new MemoryJobLog();
            while (!job.IsDone(log.Progress))
            {
                log.RunBlock(job, mapper, blockSize);
            }

            return Task.FromResult<IJobRecord>(log);
        }
    }

    /// <summary>Every number of a posterior, row after row.</summary>
    public static double[] Numbers(ModelFit fit) =>
        [.. fit.Rows.SelectMany(row => (double[])[row.Draw, row.Distance, row.Weight, .. row.Parameters.Span])];
}
