using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Scheduling;

/// <summary>
/// The aggregator's logic for one job: holds blocks that come early, and folds them into the log in index order.
/// </summary>
internal sealed class Aggregation(Job job, IJobLog log)
{
    private readonly Dictionary<long, Block> early = [];
    private bool isDirty;

    public JobProgress Progress { get; private set; } = log.Progress;

    public bool IsDone => job.IsDone(Progress);

    /// <summary>Returns the bytes that it no longer holds.</summary>
    public long Add(Block block)
    {
        if (block.Start < Progress.Draws || !early.TryAdd(block.Start, block))
        {
            return block.Bytes();
        }

        long released = 0;
        while (!IsDone && early.Remove(Progress.Draws, out Block? next))
        {
            Progress = Progress.After(next, job, out ReadOnlySpan<double> rows);
            log.Append(rows, Progress);
            released = released + next.Bytes();
            isDirty = true;
        }

        return released;
    }

    public void Flush()
    {
        if (isDirty)
        {
            log.Flush();
            isDirty = false;
        }
    }
}
