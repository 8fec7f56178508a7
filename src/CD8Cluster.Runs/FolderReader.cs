using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Queries;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Reports.Html;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>
/// Analyses of a run folder that need no lock on it. Their solves are done on the session's pool, and are not kept.
/// </summary>
internal sealed class FolderReader(RunFolder folder, Session session, CancellationToken cancellation) : IDisposable
{
    private readonly Study study = folder.LoadStudy();
    private readonly CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);

    private JobWork Work => session.Work(study, session, stop);

    /// <summary>Null if it is stopped first.</summary>
    public Task<QuerySummary?> AskAsync(Query query, string? model) =>
        QuerySummary.AskAsync(folder, study, UnsavedJobs.For(folder, study, Work), query, model);

    /// <summary>Returns the report's path.</summary>
    public async Task<string> WriteReportAsync(string? path = null)
    {
        FolderContents contents = await FolderContents.ReadAsync(folder, study);
        // A folder's program is never run, so its predictions are those that the run has left, or none.
        ModelWork[] models = UnsavedJobs.For(folder, study, (job, stage, log) =>
            job.IsCostly ? Task.CompletedTask : Work(job, stage, log)
        );
        return RunReport.Write(await contents.PredictAsync(models), path);
    }

    public void Dispose() => stop.Dispose();
}
