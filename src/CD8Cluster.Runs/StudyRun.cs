using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Runs.Events;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>A study at work in its folder, on a session's pool.</summary>
internal sealed class StudyRun : IDisposable
{
    private readonly Session session;
    private readonly FolderLog log;
    private readonly IDisposable attachment;
    private readonly CancellationTokenSource stop;

    private StudyRun(Study study, WritableRunFolder folder, Session session, CancellationToken cancellation)
    {
        Study = study;
        Folder = folder;
        this.session = session;
        log = new(folder.Log, folder.Note);
        attachment = session.Attach(log);
        Events = session.Only(log);
        stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
    }

    public Study Study { get; }

    public WritableRunFolder Folder { get; }

    /// <summary>Reaches this folder's log and the session's observer.</summary>
    public IEventSink Events { get; }

    /// <summary>Whether a signal or the time budget has ended the work.</summary>
    public bool IsStopped => stop.IsCancellationRequested;

    /// <summary>Checks the study against the folder and by trial solves, and only then touches the folder.</summary>
    public static StudyRun Open(Study study, string path, Session session, CancellationToken cancellation)
    {
        bool isTried = WritableRunFolder.RequireSameStudy(path, study)?.SolverTolerances is not null;
        TrialFindings? trial = isTried || study.Sampler is null ? null : Preflight.Run(study);
        var run = new StudyRun(study, WritableRunFolder.Open(path, study, trial), session, cancellation);
        run.Events.Emit(new FolderOpened(study.Name, study.Inputs.Request.Settings));
        foreach (string warning in trial?.Warnings ?? [])
        {
            run.Events.Emit(new StudyDoubted(warning));
        }

        if (run.Folder.EarlierVersion is { } earlier)
        {
            run.Events.Emit(new VersionChanged(earlier, [.. run.Folder.Journals()]));
        }

        return run;
    }

    /// <summary>
    /// Each model's jobs, kept in this folder. See <see cref="FolderJobs.For"/> for <paramref name="looser"/>.
    /// </summary>
    public ModelWork[] Models(RunFolder? looser = null) =>
        FolderJobs.For(Folder, Study, session.Work(Study, Events, stop), looser);

    /// <summary>Calibrates, or goes on calibrating, and writes what was found even if it is stopped.</summary>
    public async Task<RunSummary> CalibrateAsync(RunFolder? looser = null)
    {
        SamplerSettings sampler = Study.RequireSampler();
        if (Folder.Manifest.Results is { Complete: true } && await ReadFinishedAsync() is { } finished)
        {
            Events.Emit(new AlreadyComplete(Folder.Root, sampler.Draws is null ? "accept" : "draws"));
            return await SealAsync(finished);
        }

        Folder.Change(manifest => manifest with { Results = null });
        stop.CancelAfter(sampler.MaxTime ?? Timeout.InfiniteTimeSpan);
        Fit fit = await sampler.FitAsync(Models(looser));
        Task<string[][]> audits = Task.Run(() => Study.Models.Zip(fit.Models, Audit).ToArray());
        RunResults results = await Folder.WritePosteriorsAsync(Study, fit);
        ModelResults[] audited =
        [
            .. results.Models.Zip(await audits, (model, found) =>
                model with
                {
                    Warnings = [.. model.Warnings, .. found],
                }
            ),
        ];
        return await SealAsync(results with { Models = audited });

        string[] Audit(StudyModel model, ModelFit own) =>
            [.. Preflight.Audit(model, own, Folder.Manifest.AccuracyOf(model.Name), fit.Tolerance)];
    }

    public void Dispose()
    {
        attachment.Dispose();
        stop.Dispose();
        Folder.Dispose();
    }

    // Parquet files that have been lost or damaged are written again from the journals.
    private async Task<RunResults?> ReadFinishedAsync()
    {
        try
        {
            return await Folder.ReadResultsAsync();
        }
        catch (BadInputException)
        {
            return null;
        }
    }

    private async Task<RunSummary> SealAsync(RunResults results)
    {
        RunSummary summary = Summariser.Summarise(results);
        await SummaryTables.WriteAsync(Folder, summary);
        Folder.Seal(results);
        foreach (string warning in summary.Warnings)
        {
            // The caller shows the summary's warnings with the summary.
            log.Emit(new StudyDoubted(warning));
        }

        Events.Emit(new RunEnded(results.IsComplete));
        return summary;
    }
}
