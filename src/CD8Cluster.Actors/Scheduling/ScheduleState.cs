using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Scheduling;

internal sealed class ScheduledJob(long id, Job job, JobProgress start, double now)
{
    public long Id => id;

    public Job Job => job;

    /// <summary>Jobs that run the same equations. A name starts with its model's.</summary>
    public (string Study, string Model) Model { get; } = (job.Study.Digest, job.Name.Split('/')[0]);

    public WorkLedger Ledger { get; } = new(job, start);

    /// <summary>Costly draws are uneven, so the last few say little about the next.</summary>
    public DrawCost Cost { get; } = job.IsCostly ? new(memory: 1) : new();

    public RateMeter Rate { get; } = new(now);

    /// <summary>The nodes that have been sent this job.</summary>
    public Dictionary<Node, Placement> Placements { get; } = [];

    public bool HasEnded { get; set; }

    public int MaxTimedSlice { get; set; }

    /// <summary>Why a worker last failed to run it.</summary>
    public string LastFailure { get; set; } = "";

    /// <summary>Thread time planned for its ranges that are out. The job with least goes next.</summary>
    public double SecondsOut { get; set; }

    /// <summary>Results that the aggregator has not yet folded.</summary>
    public long HeldBytes { get; set; }
}

/// <summary>One job on one node.</summary>
internal sealed class Placement
{
    public DrawCost Cost { get; } = new();

    public int Failures { get; set; }

    /// <summary>The node may not run the job, which says nothing against the job.</summary>
    public bool IsRefused { get; set; }
}

internal sealed class Node(long id, string name, int threads, bool isLocal, double now)
{
    /// <summary>
    /// One range runs while the next waits, and a third covers for a range held up by its slowest slice.
    /// </summary>
    public const int RangesQueued = 3;

    public long Id => id;

    public string Name => name;

    public int Threads => threads;

    public bool IsLocal => isLocal;

    public RateMeter Rate { get; } = new(now);

    /// <summary>Only the node's answer ends a lease, so a silent node is sent a bounded amount.</summary>
    public Dictionary<long, Lease> Leases { get; } = [];

    /// <summary>The studies and models whose probe it has answered.</summary>
    public HashSet<(string Study, string Model)> Probed { get; } = [];

    public int SlicesOut { get; set; }

    public bool HasRoom => SlicesOut < RangesQueued * threads && Leases.Count < Math.Max(64, 2 * threads);
}

internal sealed record Lease(ScheduledJob Job, DrawRange Range, int SliceSize, double ThreadSeconds, double Due)
{
    /// <summary>The room that it takes on its node.</summary>
    public required int Room { get; init; }

    /// <summary>Its range has been offered to other nodes. The first answer counts.</summary>
    public bool IsOverdue { get; set; }
}
