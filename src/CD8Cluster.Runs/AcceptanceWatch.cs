using System.Diagnostics;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Runs.Events;

namespace CD8Cluster.Runs;

/// <summary>Notices, once, a job at a fixed tolerance that accepts nothing.</summary>
internal sealed class AcceptanceWatch(string model, double tolerance, IJobRecord job)
{
    // It speaks after this many draws, or after this long if draws are slow.
    private const long MaxDraws = 100_000;
    private const long MinDraws = 100;
    private static readonly TimeSpan MaxTime = TimeSpan.FromSeconds(10);

    private long since = Stopwatch.GetTimestamp();

    public NothingAccepted? Look()
    {
        JobProgress progress = job.Progress;
        if (progress.Draws == 0)
        {
            // Time spent waiting for a first worker says nothing about the tolerance.
            since = Stopwatch.GetTimestamp();
            return null;
        }

        bool isLate =
            progress.Draws >= MaxDraws || (progress.Draws >= MinDraws && Stopwatch.GetElapsedTime(since) > MaxTime);
        return progress.Rows == 0 && isLate ? new(model, progress, tolerance) : null;
    }
}
