using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Storage.Journals;

/// <summary>Does what is left of a job, and returns early if the run is stopped.</summary>
internal delegate Task JobWork(Job job, Stage stage, IJobLog log);

/// <summary>
/// Keeps one model's jobs in a run folder's journals. Without <paramref name="work"/> it only reads what they hold.
/// </summary>
internal sealed class FolderJobs(RunFolder folder, Study study, string model, JobWork? work, RunFolder? looser)
    : IModelJobs
{
    public static ModelWork[] Replay(RunFolder folder, Study study) => For(folder, study, null);

    /// <summary>
    /// Each model, solved at the accuracy that the folder records for it. <paramref name="looser"/> is a run of the
    /// same study at a larger tolerance, whose draws need not be made again.
    /// </summary>
    public static ModelWork[] For(RunFolder folder, Study study, JobWork? work, RunFolder? looser = null) =>
        [
            .. study.Models.Select(model => new ModelWork(
                model,
                new FolderJobs(folder, study, model.Name, work, looser),
                study.Seed
            )
            {
                Accuracy = folder.Manifest.TrialAccuracyOf(model.Name),
                IsAccuracyStated = study.RelativeTolerance is not null,
            }),
        ];

    /// <summary>A stage that names no accuracy gets the model's.</summary>
    public async Task<IJobRecord> RunAsync(Stage stage, int rowWidth, JobLimits limits)
    {
        Accuracy accuracy = stage.Accuracy == default ? folder.Manifest.TrialAccuracyOf(model) : stage.Accuracy;
        stage = stage with { Model = model, Accuracy = accuracy };
        Job job = study.JobFor(stage, rowWidth, limits);
        Stage journalled = stage.Journalled();
        string digest = (ReferenceEquals(journalled, stage) ? job.Stage : StageCodec.Encode(journalled)).Digest;
        string path = folder.JournalPath(stage);
        if (
            looser is not null
            && limits.Draws > 0
            && looser.Manifest.TrialAccuracyOf(model) == accuracy
            && stage.InheritedRows is { } keeps
            && !File.Exists(path)
        )
        {
            Inherit(JobJournal.Read(looser.JournalPath(stage)), path, job with { DrawLimit = limits.Draws }, keeps);
        }

        // A job of no draws only asks what the journal holds, and must not set another stage's aside.
        using JobJournal journal =
            work is null || limits.Draws == 0 ? JobJournal.Read(path, digest) : JobJournal.Resume(path, digest);
        if (journal.Loss is { } loss && !folder.MayBeWriting(path))
        {
            folder.Damage.Add(loss.Text);
        }

        if (work is not null && !job.IsDone(journal.Progress))
        {
            await work(job, stage, journal);
        }

        return journal;
    }

    // The copy is built aside and moved into place, as only its last record has true totals.
    private static void Inherit(JobJournal source, string path, Job job, Predicate<ReadOnlyMemory<double>> keeps)
    {
        if (source.Progress.Draws > job.DrawLimit || source.Progress.Rows > job.RowLimit)
        {
            return;
        }

        string aside = path + DurableFile.TemporarySuffix;
        Disk.CreateFolderOf(aside);
        File.Delete(aside);
        using (JobJournal copy = JobJournal.Resume(aside, job.Stage.Digest))
        {
            copy.Append([], source.Progress with { Rows = 0 });
            foreach (
                double[] row in source.ReadRows().SelectMany(rows => rows.Chunk(job.RowWidth)).Where(row => keeps(row))
            )
            {
                copy.Append(row, copy.Progress with { Rows = copy.Progress.Rows + 1 });
            }

            copy.Flush();
        }

        SharedFile.Replace(aside, path);
        Disk.SyncFolderOf(path);
    }
}
