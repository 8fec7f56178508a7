namespace CD8Cluster.Inference.Jobs;

/// <summary>The results of a job that need not survive the process.</summary>
internal sealed class MemoryJobLog : IJobLog
{
    private readonly List<double[]> pieces = [];
    private volatile JobProgress progress = JobProgress.None;

    public JobProgress Progress => progress;

    /// <summary>Does the job's next draws on this thread, with no pool, and returns how many there were.</summary>
    public int RunBlock(Job job, IDrawMapper mapper, int blockSize)
    {
        Block block = mapper.Run(progress.Draws, (int)Math.Min(blockSize, job.DrawLimit - progress.Draws));
        JobProgress after = progress.After(block, job, out ReadOnlySpan<double> rows);
        Append(rows, after);
        return block.Count;
    }

    public void Append(ReadOnlySpan<double> rows, JobProgress after)
    {
        pieces.Add(rows.ToArray());
        progress = after;
    }

    public IEnumerable<double[]> ReadRows() => pieces;

    public void Flush() { }

    public void Dispose() { }
}
