namespace CD8Cluster.Inference.Jobs;

/// <summary>The rows and totals of a job so far.</summary>
internal interface IJobRecord
{
    /// <summary>Safe to read from any thread.</summary>
    JobProgress Progress { get; }

    /// <summary>Whole rows in index order, a modest array at a time.</summary>
    IEnumerable<double[]> ReadRows();
}

/// <summary>Where a job's results are kept, so that it can go on after a crash.</summary>
internal interface IJobLog : IJobRecord, IDisposable
{
    /// <summary>Null for a log that does not survive the process.</summary>
    IEarlyBlocks? Early => null;

    /// <summary>
    /// May hold the rows in memory until the next flush. Throws <see cref="IOException"/> when the disk is full.
    /// </summary>
    void Append(ReadOnlySpan<double> rows, JobProgress after);

    /// <summary>Makes all that was appended durable. Throws <see cref="IOException"/> when the disk is full.</summary>
    void Flush();
}

/// <summary>Keeps blocks that cannot be appended yet, as an earlier draw is still running.</summary>
internal interface IEarlyBlocks
{
    /// <summary>In no order. They may repeat one another, and draws that have since been appended.</summary>
    IReadOnlyList<Block> Read();

    /// <summary>They are durable when it returns.</summary>
    void Add(IEnumerable<Block> blocks);

    void Clear();
}

/// <summary>A pool of workers. Many jobs may run at once, and they share it fairly.</summary>
internal interface IJobRunner
{
    /// <summary>
    /// Goes on from the log's progress until the job is done. However the task ends, the log has been flushed if it
    /// could be, and is not touched again. Cancelling ends it with <see cref="OperationCanceledException"/>.
    /// </summary>
    Task RunAsync(Job job, IJobLog log, CancellationToken cancellation);
}
