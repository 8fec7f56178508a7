using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors;

/// <summary>A pool at one moment.</summary>
/// <param name="Members">The processes that make draws, this one included if it does.</param>
/// <param name="Jobs">The jobs that are running, oldest first.</param>
/// <param name="DrawsPerSecond">Over the last few seconds.</param>
/// <param name="BusySeconds">Time that worker threads have spent on reported blocks, summed since the start.</param>
/// <param name="Blocks">Blocks reported since the start.</param>
internal sealed record PoolStatus(
    IReadOnlyList<NodeStatus> Members,
    IReadOnlyList<JobStatus> Jobs,
    double DrawsPerSecond,
    double BusySeconds,
    long Blocks
)
{
    public int Nodes => Members.Count;

    public int Threads => Members.Sum(node => node.Threads);

    /// <summary>For the running jobs only; null while any has no estimate, or has more jobs behind it.</summary>
    public double? SecondsLeft =>
        Jobs.Count == 0 || Jobs.Any(job => job.SecondsLeft is null || job.Place is not null)
            ? null
            : Jobs.Max(job => job.SecondsLeft);
}

internal sealed record NodeStatus(string Name, int Threads, long Draws, double DrawsPerSecond);

/// <summary>
/// A running job. A limit of <see cref="long.MaxValue"/> is no limit, and the time left is null until it can be
/// estimated.
/// </summary>
internal sealed record JobStatus(
    string Name,
    long Draws,
    long Rows,
    long DrawLimit,
    long RowLimit,
    double DrawsPerSecond,
    double? SecondsLeft
)
{
    /// <summary>Where it is one of many jobs in a row. Only the coordinating process knows.</summary>
    public JobPlace? Place { get; init; }
}
