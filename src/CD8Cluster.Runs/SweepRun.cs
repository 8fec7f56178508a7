using System.Collections.Concurrent;
using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Runs.Events;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Programs;

namespace CD8Cluster.Runs;

/// <summary>Runs the cells of a sweep on one pool.</summary>
internal sealed class SweepRun(Sweep sweep, string folder, Session session)
{
    // More than one at a time, so that the pool has work while a cell starts or writes its results.
    private const int ChainsAtOnce = 3;

    private readonly ConcurrentDictionary<string, string> errors = [];

    public static string DefaultPath(Sweep sweep)
    {
        string? parent = Path.GetFileName(Path.GetDirectoryName(Path.GetFullPath(sweep.Name)));
        return Path.Combine("runs", $"{parent}-{Path.GetFileNameWithoutExtension(sweep.Name)}");
    }

    public async Task<SweepSummary> RunAsync(CancellationToken cancellation)
    {
        Plan[] plans = [.. sweep.Cells.Select(Check)];
        foreach (RunEvent line in plans.SelectMany(plan => plan.Account).Distinct())
        {
            session.Emit(line);
        }

        // Cells with the same program share its processes.
        AllowedPrograms programs = AllowedPrograms.Of(plans.Select(plan => plan.Programs));
        using var folderLock = new FolderLock(folder, SweepManifest.FileName, text =>
            session.Emit(new StudyDoubted(text))
        );
        using IDisposable attachment = session.Attach(new FolderLog(folder));
        SweepManifest.Of(sweep, errors).Write(folder);
        session.Emit(new SweepStarted(plans.Length, folder));

        // Cells that differ only in tolerance run from the largest down, each starting from the draws of the one
        // before.
        await Parallel.ForEachAsync(
            plans.GroupBy(plan => plan.Chain),
            new ParallelOptions { MaxDegreeOfParallelism = ChainsAtOnce },
            async (chain, _) =>
            {
                RunFolder? looser = null;
                foreach (
                    Plan plan in chain
                        .OrderByDescending(plan => plan.Tolerance)
                        .TakeWhile(_ => !cancellation.IsCancellationRequested)
                )
                {
                    looser = await RunCellAsync(plan, programs, looser, cancellation) ?? looser;
                }
            }
        );

        folderLock.RequireHeld();
        SweepManifest.Of(sweep, errors).Write(folder);
        SweepSummary summary = await SweepSummary.ReadAsync(folder);
        await summary.WriteParquetAsync(Path.Combine(folder, "sweep.parquet"));
        return summary;
    }

    private Plan Check(SweepCell cell)
    {
        try
        {
            Study study = StudyLoader.Load(RunFolder.Resuming(Path.Combine(folder, cell.Folder), cell.Request));
            SamplerSettings sampler = study.RequireSampler();
            WritableRunFolder.RequireSameStudy(Path.Combine(folder, cell.Folder), study);
            bool canShare = sampler.FixedTolerance is not null;
            string chain = canShare
                ? $"{StudyChanges.Fingerprint(study, "sampler.tolerance")} {sampler.Accept} {sampler.Draws}"
                : cell.Folder;
            IEnumerable<RunEvent> account = study.Account.Select(line => new InputRead(line));
            return new(
                cell,
                study.Inputs,
                study.Programs,
                chain,
                sampler.Tolerance,
                [.. account, .. study.Warnings.Select(warning => new StudyDoubted(warning))]
            );
        }
        catch (BadInputException error)
        {
            throw new BadInputException(
                $"{sweep.Name}: in the cell '{cell.Name}': {error.Message} No cell has been started.",
                error
            );
        }
    }

    private async Task<RunFolder?> RunCellAsync(
        Plan plan,
        AllowedPrograms programs,
        RunFolder? looser,
        CancellationToken cancellation
    )
    {
        try
        {
            using var run = StudyRun.Open(
                StudyLoader.Load(plan.Inputs, programs),
                Path.Combine(folder, plan.Cell.Folder),
                session,
                cancellation
            );
            RunSummary summary = await run.CalibrateAsync(looser);
            session.Emit(new CellEnded(plan.Cell.Name, summary.Answer.IsComplete));
            return run.Folder;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            errors[plan.Cell.Name] = error.Message;
            session.Emit(new CellFailed(plan.Cell.Name, error.Message));
            return null;
        }
    }

    // The files are held from the check on, so editing one overnight cannot change a later cell.
    private sealed record Plan(
        SweepCell Cell,
        StudyInputs Inputs,
        AllowedPrograms Programs,
        string Chain,
        double? Tolerance,
        RunEvent[] Account
    );
}
