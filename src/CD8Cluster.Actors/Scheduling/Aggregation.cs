using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Scheduling;

/// <summary>
/// The aggregator's logic for one job: holds blocks that come early, and folds them into the log in index order.
/// </summary>
internal sealed class Aggregation(Job job, IJobLog log)
{
    private readonly Dictionary<long, Block> early = [];
    private readonly HashSet<long> unsaved = [];
    private readonly IEarlyBlocks? store = job.IsCostly ? log.Early : null;
    private bool isDirty;

    public JobProgress Progress { get; private set; } = log.Progress;

    public bool IsDone => job.IsDone(Progress);

    /// <summary>Blocks that were being held when the job was last stopped. They are added like any others.</summary>
    public IReadOnlyList<Block> ReadSaved() => store?.Read() ?? [];

    /// <summary>Returns the bytes that it no longer holds.</summary>
    public long Add(Block block)
    {
        if (block.Start < Progress.Draws || !early.TryAdd(block.Start, block))
        {
            return block.Bytes();
        }

        unsaved.Add(block.Start);
        long released = 0;
        while (!IsDone && early.Remove(Progress.Draws, out Block? next))
        {
            unsaved.Remove(next.Start);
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

        // Cheap draws are made again sooner than they are saved twice.
        if (IsDone)
        {
            store?.Clear();
        }
        else if (store is not null && unsaved.Count > 0)
        {
            store.Add(unsaved.Select(start => early[start]));
            unsaved.Clear();
        }
    }
}
