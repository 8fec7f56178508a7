using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Storage;
using CD8Cluster.Studies;

namespace CD8Cluster.Analyses.Watching;

/// <summary>What a folder's results were when they were last read.</summary>
/// <param name="Run">For a sweep, the cell that was written to last. Null until one has started.</param>
/// <param name="Trail">That run's.</param>
/// <param name="Sweep">Null for a single run.</param>
internal sealed record WatchedResults(FolderContents? Run, IReadOnlyList<TrailPoint> Trail, SweepSummary? Sweep)
{
    public bool IsComplete => Sweep?.IsComplete ?? Run?.Summary?.Answer.IsComplete ?? false;

    public IEnumerable<string> Warnings => Sweep?.Warnings ?? Run?.Summary?.Warnings ?? Run?.Folder.Warnings ?? [];

    public string? Cell =>
        Sweep
            ?.Cells.FirstOrDefault(own => Path.GetFileName(own.Cell.Folder) == Path.GetFileName(Run?.Folder.Root))
            ?.Cell.Name;
}

/// <summary>Reads the results of a run or a sweep again and again. It takes no lock, and writes nothing.</summary>
internal sealed class ResultsWatch(string path)
{
    private WatchedResults last = new(null, [], null);

    public async Task<WatchedResults> ReadAsync()
    {
        SweepSummary? sweep = SweepManifest.IsIn(path) ? await SweepSummary.ReadAsync(path) : null;
        IEnumerable<string> candidates = sweep?.Cells.Select(own => Path.Combine(path, own.Cell.Folder)) ?? [path];
        string? newest = candidates
            .Where(own => File.Exists(Path.Combine(own, RunFolder.ManifestName)))
            .MaxBy(own =>
                (FolderLease.MayBeHeld(own), File.GetLastWriteTimeUtc(Path.Combine(own, RunFolder.ManifestName)))
            );
        if (newest is null)
        {
            return last = new(null, [], sweep);
        }

        var folder = RunFolder.Open(newest);
        bool isSame =
            last.Run?.Folder is { } earlier
            && earlier.Root == newest
            && HoldsSameStudy(earlier.Manifest, folder.Manifest);
        Study study = isSame ? last.Run!.Study : folder.LoadStudy();
        RunResults? results = study.Sampler is null ? null : await folder.ReadResultsAsync(study);
        var run = FolderContents.Of(folder, study, results);
        TrailPoint[] trail = run.Summary is null
            ? []
            : ProbabilityTrail.Extend(isSame ? last.Trail : [], results!, run.Summary.Answer);
        return last = new(run, trail, sweep);
    }

    private static bool HoldsSameStudy(Manifest first, Manifest second) =>
        first.Inputs.Files.SequenceEqual(second.Inputs.Files)
        && first.Inputs.Settings.SequenceEqual(second.Inputs.Settings);
}
