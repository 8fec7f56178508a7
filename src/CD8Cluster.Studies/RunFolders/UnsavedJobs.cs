using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Studies.RunFolders;

/// <summary>Small jobs for a reader, who holds no lock: each comes from its journal if it is finished there, and is otherwise done here and not kept.</summary>
internal sealed class UnsavedJobs(Study study, StudyModel model, IModelJobs stored) : IModelJobs
{
    public static IModelJobs[] For(RunFolder folder, Study study) => [.. study.Models.Zip(FolderJobs.Replay(folder, study), (model, work) => new UnsavedJobs(study, model, work.Jobs))];

    /// <summary>The stage must name its relative tolerance.</summary>
    public async Task<JobResult> RunAsync(Stage stage, int rowWidth, long drawLimit, long rowLimit = long.MaxValue)
    {
        if (await stored.RunAsync(stage, rowWidth, drawLimit, rowLimit) is { IsDone: true } finished)
        {
            return finished;
        }

        var catalog = new StudyCatalog();
        catalog.Add(study);
        var job = new Job(stage.Label, study.Blob, (stage with { Model = model.Name }).ToBlob(), rowWidth, drawLimit, rowLimit);
        Block block = await Task.Run(() => catalog.Open(job.Study, job.Stage).CreateKernel().Run(0, checked((int)drawLimit)));
        return new(new Record(JobProgress.None.After(block, job, out ReadOnlySpan<double> rows), rows.ToArray()), rowWidth, true);
    }

    private sealed record Record(JobProgress Progress, double[] Rows) : IJobRecord
    {
        public IEnumerable<double[]> ReadRows() => [Rows];
    }
}
