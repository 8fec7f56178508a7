using CD8Cluster.Actors;
using CD8Cluster.Actors.Events;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Runs.Events;

/// <summary>A pool's progress in words.</summary>
internal static class ProgressText
{
    public const int MaxJobs = 6;

    public static string Line(PoolStatus status) =>
        string.Join("; ", status.Jobs.Take(MaxJobs).Select(job => $"{Name(job)} {Count(job)}").Append(Pace(status)));

    /// <summary>A job that is one of many stands for its model's whole run.</summary>
    public static string Name(JobStatus job) => job.Place is null ? job.Name : job.Name[..job.Name.LastIndexOf('/')];

    public static double Share(JobStatus job) =>
        job.Place is { } place ? place.From + ((place.To - place.From) * OwnShare(job)) : OwnShare(job);

    public static string Count(JobStatus job) =>
        job.Place is { } place ? $"{Share(job):0%} {place.Text}" : OwnCount(job);

    private static double OwnShare(JobStatus job) =>
        Math.Min(1, job.RowLimit < long.MaxValue ? (double)job.Rows / job.RowLimit : (double)job.Draws / job.DrawLimit);

    private static string OwnCount(JobStatus job) =>
        job.RowLimit < long.MaxValue
            ? $"{job.Rows:N0} of {job.RowLimit:N0} accepted in {job.Draws:N0} draws"
            : $"{job.Draws:N0} of {job.DrawLimit:N0}";

    public static string Pace(PoolStatus status)
    {
        if (status.Threads == 0)
        {
            return "waiting for workers";
        }

        string nodes = status.Nodes > 1 ? $" of {status.Nodes} nodes" : "";
        string left = status.SecondsLeft is { } seconds ? $", {Duration.Show(seconds)} left" : "";
        string pace = status.DrawsPerSecond is > 0 and < 1 ? "under 1 draw/s" : $"{status.DrawsPerSecond:N0} draws/s";
        return $"{pace} on {RunEvent.Plural(status.Threads, "thread")}{nodes}{left}";
    }
}
