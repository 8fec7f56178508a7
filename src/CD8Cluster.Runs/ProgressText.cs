using CD8Cluster.Actors;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Runs;

/// <summary>A pool's progress in words.</summary>
internal static class ProgressText
{
    public const int MostJobs = 6;

    public static string Line(PoolStatus status) => string.Join("; ", status.Jobs.Take(MostJobs).Select(job => $"{job.Name} {Count(job)}").Append(Pace(status)));

    public static double Share(JobStatus job) => Math.Min(1, job.RowLimit < long.MaxValue ? (double)job.Rows / job.RowLimit : (double)job.Draws / job.DrawLimit);

    public static string Count(JobStatus job) =>
        job.RowLimit < long.MaxValue ? $"{job.Rows:N0} of {job.RowLimit:N0} accepted in {job.Draws:N0} draws" : $"{job.Draws:N0} of {job.DrawLimit:N0}";

    public static string Pace(PoolStatus status) => status.Threads == 0
        ? "waiting for workers"
        : $"{status.DrawsPerSecond:N0} draws/s on {Plural(status.Threads, "thread")}{(status.Nodes > 1 ? $" of {status.Nodes} nodes" : "")}"
            + (status.SecondsLeft is { } left ? $", {Duration.Show(left)} left" : "");

    private static string Plural(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
