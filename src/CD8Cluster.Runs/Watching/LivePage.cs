using System.Diagnostics;
using CD8Cluster.Analyses.Watching;
using CD8Cluster.Reports.Html;
using CD8Cluster.Storage;

namespace CD8Cluster.Runs.Watching;

/// <summary>Keeps the page of one folder up to date.</summary>
internal sealed class LivePage(string path)
{
    // Reading the results can be slow, so it gets a tenth of the time, and spares a shared disk and a login node.
    private const int RestFactor = 9;

    // The first readings compile code, and overstate what later ones cost. So no rest is long beside the time watched.
    private const double MaxRestShare = 0.2;
    private static readonly TimeSpan LeastRest = TimeSpan.FromSeconds(2);

    private readonly string name = Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
    private readonly ActivityWatch activity = new(path, TimeProvider.System);
    private readonly ResultsWatch results = new(path);
    private volatile WatchSections? sections;
    private volatile string? trouble;

    /// <summary>Throws unless the folder holds a run or a sweep, or is where one is starting.</summary>
    public static void RequireWatchable(string path)
    {
        string[] marks = [RunFolder.ManifestName, SweepManifest.FileName, LiveFiles.LogName];
        bool exists = Directory.Exists(path);
        if (
            !exists
            || (
                Directory.EnumerateFileSystemEntries(path).Any()
                && !marks.Any(mark => File.Exists(Path.Combine(path, mark)))
            )
        )
        {
            throw new BadInputException(
                $"'{path}' is not a run folder: "
                    + $"{(exists ? $"it has no {RunFolder.ManifestName}" : "there is no such folder")}. "
                    + "Name the folder that `cd8 run` or `cd8 sweep` writes. To wait for a queued run, "
                    + "make its folder first."
            );
        }
    }

    public string ToHtml()
    {
        lock (activity)
        {
            return WatchPage.ToHtml(name, activity.Read(), sections, trouble);
        }
    }

    /// <summary>Reads the results whenever they may have changed, until it is cancelled.</summary>
    public async Task FollowAsync(CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp();
        (string?, DateTime)? seen = null;
        while (!cancellation.IsCancellationRequested)
        {
            long started = Stopwatch.GetTimestamp();

            (string? Pulse, DateTime Logged) now = (
                Pulse(),
                File.GetLastWriteTimeUtc(Path.Combine(path, LiveFiles.LogName))
            );
            if (now != seen || trouble is not null)
            {
                await ReadAsync();
                seen = now;
            }

            TimeSpan rest = Min(
                RestFactor * Stopwatch.GetElapsedTime(started),
                MaxRestShare * Stopwatch.GetElapsedTime(began)
            );
            await RestAsync(rest, wasHeld: now.Pulse is not null, cancellation);
        }
    }

    private static TimeSpan Min(TimeSpan first, TimeSpan second) => first < second ? first : second;

    // The end of a run cuts the rest short, so that its answer is not kept waiting.
    private async Task RestAsync(TimeSpan rest, bool wasHeld, CancellationToken cancellation)
    {
        long started = Stopwatch.GetTimestamp();
        do
        {
            await Task.Delay(LeastRest, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        } while (
            Stopwatch.GetElapsedTime(started) < rest
            && FolderLease.MayBeHeld(path) == wasHeld
            && !cancellation.IsCancellationRequested
        );
    }

    private string? Pulse()
    {
        try
        {
            return FolderLease.Pulse(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error.Message;
        }
    }

    // A folder can be caught half written, or its disk be away for a while, and the page must outlast that.
    private async Task ReadAsync()
    {
        try
        {
            sections = new(await results.ReadAsync(), DateTimeOffset.Now);
            trouble = null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            trouble = $"The results could not be read just now, so those below may be old. {error.Message}";
        }
    }
}
