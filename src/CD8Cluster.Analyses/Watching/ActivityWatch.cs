using CD8Cluster.Storage;

namespace CD8Cluster.Analyses.Watching;

internal enum RunState
{
    /// <summary>No process has the folder.</summary>
    Idle,
    Running,

    /// <summary>A process had it, and has neither let go nor been heard of lately.</summary>
    Silent,
}

/// <summary>What a run is doing. There is progress only while it runs.</summary>
internal sealed record Activity(
    RunState State,
    SavedProgress? Progress,
    IReadOnlyList<SavedEvent> Events,
    IReadOnlyList<string> Log
);

/// <summary>
/// Reads a folder's live files. Life is judged by the owner's pulse, as another machine's clock may be off.
/// </summary>
internal sealed class ActivityWatch(string path, TimeProvider clock)
{
    private readonly LiveFiles files = new(path);
    private string? pulse;
    private DateTimeOffset? heard;

    public Activity Read()
    {
        string? now = FolderLease.Pulse(path);
        if (now != pulse)
        {
            bool isFirstLook = heard is null;
            heard = isFirstLook ? FirstHeard() : clock.GetUtcNow();
            pulse = now;
        }

        RunState state =
            now is null ? RunState.Idle
            : clock.GetUtcNow() - heard < FolderLease.Patience ? RunState.Running
            : RunState.Silent;
        SavedEvent[] events = files.RecentEvents();
        SavedProgress? progress = state == RunState.Running ? files.Progress() : null;
        bool isOfEarlierRun = progress?.Time < events.LastOrDefault(own => own.Event == "run_started")?.Time;
        return new(state, isOfEarlierRun ? null : progress, events, files.RecentLog());
    }

    private DateTimeOffset FirstHeard()
    {
        DateTimeOffset written = File.GetLastWriteTimeUtc(Path.Combine(path, FolderLease.FileName));
        return written < clock.GetUtcNow() ? written : clock.GetUtcNow();
    }
}
