using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;

namespace CD8Cluster.Studies.RunFolders;

/// <summary>Does what is left of a job, and returns early if the run is stopped.</summary>
internal delegate Task JobWork(Job job, Stage stage, IJobLog log);

/// <summary>Keeps one model's jobs in a run folder's journals. Without <paramref name="work"/> it only reads what they hold.</summary>
internal sealed class FolderJobs(RunFolder folder, Study study, StudyModel model, double relativeTolerance, JobWork? work, RunFolder? looser) : IModelJobs
{
    public static ModelWork[] Replay(RunFolder folder, Study study) => For(folder, study, null);

    /// <summary>
    /// Each model, solved at the tolerance that the folder records for it. <paramref name="looser"/> is a run of the
    /// same study at a larger tolerance, whose draws need not be made again.
    /// </summary>
    public static ModelWork[] For(RunFolder folder, Study study, JobWork? work, RunFolder? looser = null) => [.. study.Models.Select(model => new ModelWork(
        model.Compiled,
        new FolderJobs(folder, study, model, folder.Manifest.SolverTolerances?.GetValueOrDefault(model.Name) ?? 0, work, looser),
        StreamKey.For(study.Seed, model.Name, "coordinator")))];

    /// <summary>A stage that names no relative tolerance gets the model's.</summary>
    public async Task<JobResult> RunAsync(Stage stage, int rowWidth, long drawLimit, long rowLimit = long.MaxValue)
    {
        stage = stage with { Model = model.Name, RelativeTolerance = stage.RelativeTolerance > 0 ? stage.RelativeTolerance : relativeTolerance };
        var job = new Job($"{model.Name}/{stage.Label}", study.Blob, stage.ToBlob(), rowWidth, drawLimit, rowLimit)
        {
            SolvesPerDraw = stage.Kind == MoveKernel.Kind ? (int)stage["steps"] : 1,
        };
        if (looser?.Manifest.SolverTolerances?.GetValueOrDefault(model.Name) == stage.RelativeTolerance && stage.Label == RejectionKernel.Kind && !File.Exists(folder.JournalPath(stage)))
        {
            Inherit(JobJournal.Read(looser.JournalPath(stage)), job, stage);
        }

        using JobJournal journal = work is null ? JobJournal.Read(folder.JournalPath(stage), job.Stage.Digest) : JobJournal.Resume(folder.JournalPath(stage), job.Stage.Digest);
        if (work is not null && !job.IsDone(journal.Progress))
        {
            await work(job, stage, journal);
        }

        journal.Dispose();
        return new(journal, rowWidth, job.IsDone(journal.Progress));
    }

    // The copy is built aside and moved into place, as only its last record has true totals.
    private void Inherit(JobJournal source, Job job, Stage stage)
    {
        if (source.Progress.Draws > job.DrawLimit || source.Progress.Rows > job.RowLimit)
        {
            return;
        }

        string aside = folder.JournalPath(stage) + DurableFile.TemporarySuffix;
        Directory.CreateDirectory(Path.GetDirectoryName(aside)!);
        File.Delete(aside);
        using (JobJournal copy = JobJournal.Resume(aside, job.Stage.Digest))
        {
            copy.Append([], source.Progress with { Rows = 0 });
            foreach (double[] row in new JobResult(source, job.RowWidth, true).Rows().Where(row => row[1] <= stage["tolerance"]))
            {
                copy.Append(row, copy.Progress with { Rows = copy.Progress.Rows + 1 });
            }

            copy.Flush();
        }

        File.Move(aside, folder.JournalPath(stage));
    }
}
