using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Runs.Events;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>A study at work in its folder, on a session's pool.</summary>
internal sealed class StudyRun : IDisposable
{
    private readonly Session session;
    private readonly FolderLog log;
    private readonly OpenPrograms programs;
    private readonly IDisposable attachment;
    private readonly CancellationTokenSource stop;

    private StudyRun(
        Study study,
        WritableRunFolder folder,
        Session session,
        OpenPrograms programs,
        CancellationToken cancellation
    )
    {
        this.programs = programs;
        Study = study;
        Folder = folder;
        this.session = session;
        log = new(folder.Root, folder.Note);
        attachment = session.Attach(log);
        Events = session.Only(log);
        programs.LogTo(log, Events);
        stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, folder.Lost);
        folder.Damage.OnFound = text => Events.Emit(new StudyDoubted(text));
    }

    public Study Study { get; }

    public WritableRunFolder Folder { get; }

    /// <summary>Reaches this folder's log and the session's observer.</summary>
    public IEventSink Events { get; }

    /// <summary>What a report needs, if calibrating has gathered it.</summary>
    public FolderContents? Contents { get; private set; }

    /// <summary>Whether a signal or the time budget has ended the work.</summary>
    public bool IsStopped => stop.IsCancellationRequested;

    /// <summary>Checks the study against the folder and by trial solves, and only then touches the folder.</summary>
    public static StudyRun Open(Study study, string path, Session session, CancellationToken cancellation)
    {
        bool isTried = WritableRunFolder.RequireSameStudy(path, study)?.SolverTolerances is not null;
        var programs = new OpenPrograms(study.Programs, session.Observer, awaitsLog: true);
        TrialFindings? trial;
        StudyRun run;
        try
        {
            TimeSpan patience = session.HasThreads ? ProgramCheck.RunPatience : TimeSpan.Zero;
            trial = isTried || study.Sampler is null ? null : Preflight.Run(study, patience);
            var folder = WritableRunFolder.Open(path, study, trial, text =>
                session.Observer.Emit(new StudyDoubted(text))
            );
            run = new(study, folder, session, programs, cancellation);
        }
        catch
        {
            programs.Dispose();
            throw;
        }
        run.Events.Emit(new FolderOpened(study.Name, study.Inputs.Request.Settings));
        foreach (string warning in run.Folder.Damage.Warnings.Concat(trial?.Warnings ?? []))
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

    /// <summary>
    /// Calibrates, or goes on calibrating, and writes what was found even if it is stopped.
    /// <paramref name="forReport"/> leaves the predictions in <see cref="Contents"/>.
    /// </summary>
    public async Task<RunSummary> CalibrateAsync(RunFolder? looser = null, bool forReport = false)
    {
        RunResults? finished = await Folder.ReadFinishedAsync();
        if (finished is not null)
        {
            Events.Emit(new AlreadyComplete(Folder.Root, Remedies.For(Study.RequireSampler(), Study.Models).SizeKey));
        }

        RunResults results = (finished ?? await FitAsync(looser)) with { Warnings = [] };
        RunSummary summary = Summariser.Summarise(results);
        IReadOnlyList<string>? checkedBefore = Folder.Manifest.Results?.FitWarnings;
        Task saving = Task.Run(() => SaveAsync(results, summary));
        IReadOnlyList<string>? fitWarnings =
            checkedBefore is not null && !forReport ? checkedBefore : await CheckFitAsync(results, summary, forReport);
        await saving;
        if ((fitWarnings ?? checkedBefore) is { } known)
        {
            Folder.RecordFitWarnings(known);
        }

        // The caller shows the summary's warnings with the summary.
        foreach (string warning in summary.Warnings.Concat(fitWarnings ?? []))
        {
            log.Emit(new StudyDoubted(warning));
        }

        summary = summary with { Warnings = [.. summary.Warnings, .. Folder.Warnings] };
        Contents = Contents?.Summary is null ? Contents : Contents with { Summary = summary };
        return summary;
    }

    /// <summary>The work stops when sampler.max_time has passed from now.</summary>
    public void StartClock() => stop.CancelAfter(Study.RequireSampler().MaxTime ?? Timeout.InfiniteTimeSpan);

    public void Dispose()
    {
        programs.Dispose();
        attachment.Dispose();
        stop.Dispose();
        Folder.Dispose();
    }

    private async Task SaveAsync(RunResults results, RunSummary summary)
    {
        await SummaryTables.WriteAsync(Folder, summary);
        Folder.Seal(results, SummaryTables.Files.Select(name => Folder[name]));
        Events.Emit(new RunEnded(results.IsComplete));
    }

    private async Task<RunResults> FitAsync(RunFolder? looser)
    {
        SamplerSettings sampler = Study.RequireSampler();
        Folder.Change(manifest => manifest with { Results = null });
        StartClock();
        Fit fit = await sampler.FitAsync(Models(looser));
        Task<string[][]> audits = Task.WhenAll(
            Study.Models.Zip(fit.Models, (model, own) => Task.Run(() => Audit(model, own)))
        );
        RunResults results = await Folder.WritePosteriorsAsync(Study, fit);
        return results with
        {
            Models =
            [
                .. results.Models.Zip(await audits, (model, found) =>
                    model with
                    {
                        Warnings = [.. model.Warnings, .. found],
                    }
                ),
            ],
        };

        string[] Audit(StudyModel model, ModelFit own)
        {
            Accuracy accuracy = own.Findings?.Accuracy ?? Folder.Manifest.TrialAccuracyOf(model.Name);

            double? tolerance = model.InDataUnits(fit.Tolerance);

            // A tolerance that was known beforehand has been looked at in the trial.
            IEnumerable<string> ignored =
                sampler is { Tolerance: null, Adjusts: false } && tolerance is { } reached && !model.IsCostly
                    ? OutputInfluence.Warnings(
                        model.Compiled.At(accuracy),
                        reached,
                        Remedies.For(sampler, Study.Models)
                    )
                    : [];
            return [.. Preflight.Audit(model, own, accuracy, tolerance), .. ignored];
        }
    }

    // Null if it could not be done. Nothing here may make a night's work look failed.
    private async Task<IReadOnlyList<string>?> CheckFitAsync(RunResults results, RunSummary summary, bool forReport)
    {
        try
        {
            FolderContents contents = FolderContents.Of(Folder, Study, results, summary);
            contents = IsStopped ? contents : await contents.PredictAsync(Models(), forReport);
            Contents = forReport ? contents : null;
            return contents.Predictions is null ? null : [.. contents.FitWarnings];
        }
        catch (Exception error)
        {
            Events.Emit(new ReportFailed(error.Message));
            return null;
        }
    }
}
