using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Runs;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Results;

namespace CD8Cluster.Tests.Support;

/// <summary>Runs a study's jobs block after block in memory, with no actors or files: the plainest reading of a job.</summary>
internal static class MemoryRun
{
    public static Study Load(string path, string? data = null, params string[] settings) => StudyLoader.Load(new StudyRequest(path, data, settings));

    /// <summary>A study of models given as text, which are named m0, m1 and so on.</summary>
    public static Study Toy(string[] models, string data, string tables, params string[] settings)
    {
        using var folder = new TempFolder();
        folder.Write("data.csv", data);
        string listed = string.Concat(models.Select((model, index) => $"[models.m{index}]\nfile = '{Path.GetFileName(folder.Write($"m{index}.model", model))}'\n"));
        return Load(folder.Write("study.toml", $"data = 'data.csv'\n{listed}{tables}"), null, settings);
    }

    public static ModelWork[] Models(Study study, int blockSize = 8192)
    {
        var catalog = new StudyCatalog();
        catalog.Add(study);
        Dictionary<string, double> tolerances = Preflight.Run(study, _ => { });
        return [.. study.Models.Select(model => new ModelWork(
            model.Compiled, new Jobs(catalog, study, model.Name, tolerances[model.Name], blockSize), StreamKey.For(study.Seed, model.Name, "coordinator")))];
    }

    public static Task<Fit> FitAsync(Study study, int blockSize = 8192) => Fit.RunAsync(Models(study, blockSize), study.RequireSampler());

    public static async Task<RunSummary> SummariseAsync(Study study) => Summariser.Summarise(RunResults.Of(study, await FitAsync(study)));

    private sealed class Jobs(StudyCatalog catalog, Study study, string model, double relativeTolerance, int blockSize) : IModelJobs
    {
        public Task<JobResult> RunAsync(Stage stage, int rowWidth, long drawLimit, long rowLimit = long.MaxValue)
        {
            var job = new Job(stage.Label, study.Blob, (stage with { Model = model, RelativeTolerance = relativeTolerance }).ToBlob(), rowWidth, drawLimit, rowLimit);
            IDrawKernel kernel = catalog.Open(job.Study, job.Stage).CreateKernel();
            (JobProgress progress, var rows) = (JobProgress.None, new List<double[]>());
            while (!job.IsDone(progress))
            {
                progress = progress.After(kernel.Run(progress.Draws, (int)Math.Min(blockSize, drawLimit - progress.Draws)), job, out ReadOnlySpan<double> used);
                rows.Add(used.ToArray());
            }

            return Task.FromResult(new JobResult(new Record(progress, rows), rowWidth, true));
        }
    }

    private sealed record Record(JobProgress Progress, List<double[]> Rows) : IJobRecord
    {
        public IEnumerable<double[]> ReadRows() => Rows;
    }
}
