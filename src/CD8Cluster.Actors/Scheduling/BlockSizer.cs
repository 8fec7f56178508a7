namespace CD8Cluster.Actors.Scheduling;

/// <summary>
/// Chooses how many draws go in a slice (one call of a mapper) and in a range (one message each way).
/// </summary>
internal sealed class BlockSizer(int? fixedSlice)
{
    public const long MaxRangeDraws = 1 << 30;

    private const int FirstSlice = 8;
    private const int FullLanesSlice = 256;
    private const int Growth = 16;
    private const double ShortestTargetSeconds = 0.15;
    private const double MaxTargetSeconds = 2;
    private const double RangesPerSecond = 500;
    private const double LeastSliceSeconds = 0.003;
    private const double BytesInFlight = 32 << 20;
    private const double MaxSliceBytes = 1 << 20;
    private const double LeastRangeBytes = 32 << 10;

    // Costly draws may queue if a round trip could be a fair share of one, and each thread has many still to make.
    private const double LongestQueuedSeconds = 20;
    private const int LeastDrawsToQueue = 20;

    /// <summary>Longer in a large cluster, to hold the coordinator's message rate down.</summary>
    public static double TargetSeconds(int nodes) =>
        Math.Clamp(nodes / RangesPerSecond, ShortestTargetSeconds, MaxTargetSeconds);

    /// <summary>
    /// The room that a range takes on its node. A costly one mostly takes all of a thread's, since work that queued
    /// behind it might wait an hour while other nodes idle.
    /// </summary>
    public static int Room(ScheduledJob job, Node node, DrawRange range, int slice, int threads)
    {
        if (!job.Job.IsCostly)
        {
            return (int)((range.Count + slice - 1) / slice);
        }

        bool isBrief = job.Cost.IsKnown && job.Cost.Seconds < LongestQueuedSeconds;
        bool mayQueue = !node.IsLocal && isBrief && job.Ledger.Wanted > (long)LeastDrawsToQueue * threads * slice;
        return mayQueue ? Node.RangesQueued - 1 : Node.RangesQueued;
    }

    public (int Slice, long Range) Choose(ScheduledJob job, Node node, double drawSeconds, int nodes, int threads)
    {
        double rangeBytes = Math.Clamp(
            BytesInFlight / (Node.RangesQueued * nodes),
            LeastRangeBytes,
            node.Threads * MaxSliceBytes
        );
        double maxByBytes = Math.Max(1, rangeBytes / job.Ledger.BytesPerDraw);
        if (job.Job.IsCostly)
        {
            int lone = fixedSlice ?? CostlySlice(job, threads, maxByBytes);
            return (lone, lone);
        }

        if (fixedSlice is { } size)
        {
            return (size, Math.Min(MaxRangeDraws, size * (long)Math.Clamp(maxByBytes / size, 1, node.Threads)));
        }

        double slice = FirstSlice;
        if (drawSeconds > 0)
        {
            // Slices shrink as the end nears, so that all threads finish together.
            double share = Math.Max(job.Ledger.Wanted / (2.0 * threads), LeastSliceSeconds / drawSeconds);

            // Lanes idle while the slowest draw of a slice ends, so slow draws get longer slices, if every thread still
            // has one.
            double fillsLanes = Math.Min(
                Math.Min(FullLanesSlice, MaxTargetSeconds / 2 / drawSeconds),
                job.Ledger.Wanted / (double)threads
            );
            slice = Math.Max(
                FirstSlice,
                Math.Min(
                    Math.Max(Math.Min(TargetSeconds(nodes) / drawSeconds, share), fillsLanes),
                    (double)job.MaxTimedSlice * Growth
                )
            );
        }

        int draws = (int)Math.Clamp(Math.Min(slice, maxByBytes / node.Threads), 1, MaxRangeDraws / node.Threads);
        return (draws, (long)draws * node.Threads);
    }

    /// <summary>Near the end, no more is issued than is wanted, but for a floor that fills the vector lanes.</summary>
    public long FreshCount(long wanted, int slice, long range) =>
        Math.Min(range, Math.Max(wanted, fixedSlice ?? Math.Min(slice, FirstSlice)));

    // Each thread is sent one slice at a time, which is one draw unless draws have proved quick.
    private static int CostlySlice(ScheduledJob job, int threads, double maxByBytes)
    {
        double byTime = job.Cost.IsKnown ? TargetSeconds(threads) / job.Cost.Seconds : 1;
        double share = job.Ledger.Wanted / (2.0 * threads);
        return (int)Math.Clamp(Math.Min(Math.Min(byTime, share), maxByBytes), 1, MaxRangeDraws);
    }
}
