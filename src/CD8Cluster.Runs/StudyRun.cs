using CD8Cluster.Inference.Samplers;
using CD8Cluster.Models;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Results;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Runs;

/// <summary>A study at work in its folder, on a session's pool.</summary>
internal sealed class StudyRun : IDisposable
{
    private readonly Session session;
    private readonly IDisposable attachment;
    private readonly CancellationTokenSource stop;

    private StudyRun(Study study, WritableRunFolder folder, Session session, CancellationToken cancellation)
    {
        (Study, Folder, this.session) = (study, folder, session);
        attachment = session.Attach(folder.Log, folder.Note);
        stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
    }

    public Study Study { get; }

    public WritableRunFolder Folder { get; }

    /// <summary>Whether a signal or the time budget has ended the work.</summary>
    public bool IsStopped => stop.IsCancellationRequested;

    /// <summary>Checks the study against the folder and by trial solves, and only then touches the folder.</summary>
    public static StudyRun Open(Study study, string path, Session session, CancellationToken cancellation)
    {
        Dictionary<string, double>? tolerances = WritableRunFolder.RequireSameStudy(path, study)?.SolverTolerances
            ?? (study.Sampler is null ? null : Preflight.Run(study, session.Warn));
        var run = new StudyRun(study, WritableRunFolder.Open(path, study, tolerances), session, cancellation);
        run.Folder.Log($"cd8 {Product.Version} opened this folder for {study.Name}{string.Concat(study.Inputs.Request.Settings.Select(setting => $" --set {setting}"))}.");
        if (run.Folder.EarlierVersion is { } earlier)
        {
            string where = string.Join(", ", run.Folder.Journals().Select(journal => $"{journal.Name} at draw {journal.Draws}").TakeLast(8));
            session.Record($"This folder was last run by cd8 {earlier}, and goes on under {Product.Version} from: {where}. Later rows are as valid, but may differ in their bits from a run under one version.");
        }

        return run;
    }

    /// <summary>Each model's jobs, kept in this folder. See <see cref="FolderJobs.For"/> for <paramref name="looser"/>.</summary>
    public ModelWork[] Models(RunFolder? looser = null) => FolderJobs.For(Folder, Study, session.Work(Study, Folder.Log, stop), looser);

    /// <summary>Calibrates, or goes on calibrating, and writes what was found even if it is stopped.</summary>
    public async Task<RunSummary> CalibrateAsync(RunFolder? looser = null)
    {
        SamplerSettings sampler = Study.RequireSampler();
        if (Folder.Manifest.Results is { Complete: true } && await ReadFinishedAsync() is { } finished)
        {
            session.Notice($"{Folder.Root} is already complete. Raise sampler.{(sampler.Draws is null ? "accept" : "draws")} to extend it.");
            return await SealAsync(finished);
        }

        Folder.Change(manifest => manifest with { Results = null });
        stop.CancelAfter(sampler.MaxTime ?? Timeout.InfiniteTimeSpan);
        Fit fit = await Fit.RunAsync(Models(looser), sampler);
        Task<string?[]> audits = Task.Run(() => Study.Models.Zip(fit.Models, (model, own) => Preflight.Audit(model, own, Folder.Manifest.SolverTolerances![model.Name], fit.Tolerance)).ToArray());
        RunResults results = await Folder.WritePosteriorsAsync(Study, fit);
        return await SealAsync(results with { Models = [.. results.Models.Zip(await audits, (model, audit) => audit is null ? model : model with { Warnings = [.. model.Warnings, audit] })] });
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
            Folder.Log($"warning: {warning}");
        }

        Folder.Log(results.IsComplete ? "The run is complete." : "The run stopped unfinished; the same command resumes it.");
        return summary;
    }
}
