using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Studies;

namespace CD8Cluster.Storage.Journals;

/// <summary>
/// Jobs for a reader, who holds no lock: each comes from its journal if it is finished there, and is otherwise done and
/// not kept.
/// </summary>
internal sealed class UnsavedJobs(Study study, string model, IModelJobs stored, JobWork work) : IModelJobs
{
    public static ModelWork[] For(RunFolder folder, Study study, JobWork work) =>
        [
            .. FolderJobs
                .Replay(folder, study)
                .Select(own => own with { Jobs = new UnsavedJobs(study, own.Model.Name, own.Jobs, work) }),
        ];

    /// <summary>The stage must name its relative tolerance.</summary>
    public async Task<IJobRecord> RunAsync(Stage stage, int rowWidth, JobLimits limits)
    {
        stage = stage with { Model = model };
        Job job = study.JobFor(stage, rowWidth, limits);
        IJobRecord record = await stored.RunAsync(stage, rowWidth, limits);
        if (job.IsDone(record.Progress))
        {
            return record;
        }

        var log = new MemoryJobLog();
        await work(job, stage, log);
        return log;
    }
}
