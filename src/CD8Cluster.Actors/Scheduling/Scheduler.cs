using CD8Cluster.Actors.Events;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation.External;

namespace CD8Cluster.Actors.Scheduling;

/// <summary>What the scheduler asks of the world. No call may re-enter it.</summary>
internal interface ISchedulerOutput
{
    void Send(long nodeId, Order order);

    /// <summary>The blocks of a job never overlap, but come in any order.</summary>
    void Fold(long jobId, Block block);

    void Fail(long jobId, Exception cause);

    void CompareProbe(string worker, Job job, ulong bits);

    void Emit(RunEvent happened);
}

/// <summary>
/// The coordinator's logic: which node runs which range. It has no clock and no threads; times are in seconds.
/// </summary>
internal sealed class Scheduler(ISchedulerOutput output, int? fixedSlice = null, long maxHeldBytes = 48 << 20)
{
    private const int MaxFailures = 3;
    private const double Patience = 3;
    private const double SlackSeconds = 0.25;

    private readonly BlockSizer sizer = new(fixedSlice);
    private readonly List<ScheduledJob> jobs = [];
    private readonly Dictionary<long, Node> nodes = [];
    private readonly Queue<Node> withRoom = [];
    private readonly RateMeter rate = new(0);
    private readonly ComplaintFilter complaints = new();
    private long lastLeaseId;
    private long heldBytes;
    private long blocks;
    private int threads;
    private double busySeconds;

    public void AddNode(long id, string name, int nodeThreads, bool isLocal, double now)
    {
        withRoom.Enqueue(nodes[id] = new(id, name, nodeThreads, isLocal, now));
        threads += nodeThreads;
        Dispatch(now);
    }

    public void RemoveNode(long id, double now)
    {
        if (!nodes.Remove(id, out Node? node))
        {
            return;
        }

        threads -= node.Threads;
        foreach (Lease lease in node.Leases.Values)
        {
            lease.Job.SecondsOut -= lease.ThreadSeconds;
            lease.Job.Ledger.Return(lease.Range);
        }

        jobs.ForEach(job => job.Placements.Remove(node));
        Dispatch(now);
    }

    /// <summary><paramref name="saved"/> are blocks past the progress, which need not be made again.</summary>
    public void StartJob(long id, Job job, JobProgress progress, double now, IEnumerable<Block>? saved = null)
    {
        var started = new ScheduledJob(id, job, progress, now);
        jobs.Add(started);
        foreach (Block part in (saved ?? []).SelectMany(started.Ledger.Restore))
        {
            Fold(started, part);
        }

        Dispatch(now);
    }

    public void EndJob(long id, double now)
    {
        if (jobs.Find(job => job.Id == id) is { } ended)
        {
            End(ended);
            Dispatch(now);
        }
    }

    /// <summary>The aggregator has let go of this much, which makes room for more.</summary>
    public void Folded(long jobId, long bytes, double now)
    {
        if (jobs.Find(job => job.Id == jobId) is { } folded)
        {
            folded.HeldBytes -= bytes;
            heldBytes -= bytes;
            Dispatch(now);
        }
    }

    public void Receive(long nodeId, Report report, double now)
    {
        if (!nodes.TryGetValue(nodeId, out Node? node))
        {
            return;
        }

        // A node is asked to probe until one answer comes in time. That is always before any of its rows are used.
        if (
            report is JobProbed probe
            && jobs.Find(job => job.Id == probe.JobId) is { } probed
            && node.Probed.Add(probed.Model)
        )
        {
            output.CompareProbe(node.Name, probed.Job, probe.Bits);
        }
        else if (report is RangeEnded answer && node.Leases.TryGetValue(answer.LeaseId, out Lease? lease))
        {
            Settle(node, lease, answer, now);
            Dispatch(now);
        }
    }

    /// <summary>Offers overdue ranges to other nodes, and fails jobs that no node can run.</summary>
    public void Tick(double now)
    {
        foreach (Lease lease in nodes.Values.SelectMany(node => node.Leases.Values))
        {
            if (nodes.Count > 1 && !lease.IsOverdue && now > lease.Due)
            {
                lease.IsOverdue = true;
                lease.Job.Ledger.Return(lease.Range);
            }
        }

        foreach (ScheduledJob job in jobs.FindAll(HasFailedEverywhere))
        {
            Fail(job, new WorkersFailedException(job.Job.Name, job.LastFailure));
        }

        Dispatch(now);
    }

    public PoolStatus Status(double now) =>
        new(
            [
                .. nodes.Values.Select(node => new NodeStatus(
                    node.Name,
                    node.Threads,
                    node.Rate.Total,
                    node.Rate.PerSecond(now)
                )),
            ],
            jobs.OrderBy(job => job.Id)
                .Select(job =>
                {
                    double perSecond = PerSecond(job, now);
                    bool isMoving = nodes.Count > 0 && perSecond > (job.Job.IsCostly ? 0 : 1e-3);
                    double? left = isMoving ? job.Ledger.DrawsLeft / perSecond : null;
                    return new JobStatus(
                        job.Job.Name,
                        job.Ledger.Draws,
                        Math.Min(job.Ledger.Rows, job.Job.RowLimit),
                        job.Job.DrawLimit,
                        job.Job.RowLimit,
                        perSecond,
                        left
                    );
                })
                .ToList(),
            rate.PerSecond(now),
            busySeconds,
            blocks
        );

    private static bool IsBarred(ScheduledJob job, Node node) =>
        job.Placements.GetValueOrDefault(node) is { Failures: >= MaxFailures } or { IsRefused: true };

    private bool HasFailedEverywhere(ScheduledJob job) =>
        job.Placements.Values.Any(placement => placement.Failures >= MaxFailures)
        && nodes.Values.All(node => IsBarred(job, node));

    // Costly draws may end too seldom to be metered, so their pace is that of the threads at work on them.
    private double PerSecond(ScheduledJob job, double now) =>
        job.Job.IsCostly && job.Cost.IsKnown
            ? nodes.Values.Sum(node => Math.Min(node.Threads, node.Leases.Values.Count(lease => lease.Job == job)))
                / job.Cost.Seconds
            : job.Rate.PerSecond(now);

    private void Settle(Node node, Lease lease, RangeEnded report, double now)
    {
        bool hadRoom = node.HasRoom;
        node.Leases.Remove(report.LeaseId);
        node.SlicesOut -= lease.Room;
        lease.Job.SecondsOut -= lease.ThreadSeconds;
        if (!hadRoom && node.HasRoom)
        {
            withRoom.Enqueue(node);
        }

        if (report is not RangeDone done)
        {
            Reject(
                node,
                lease,
                (report as RangeFailed)?.Cause
                    ?? new InvalidDataException("The range was dropped while its job was open.")
            );
        }
        else if (done.Block.Flaw(Covered(lease, done.Block), lease.Job.Job.RowWidth) is { } flaw)
        {
            Reject(node, lease, new InvalidDataException($"A result was refused: {flaw}."));
        }
        else
        {
            Accept(node, lease, done, now);
        }
    }

    // A costly range may be answered after its first few draws.
    private static DrawRange Covered(Lease lease, Block block) =>
        lease.Job.Job.IsCostly && block.Count > 0 && block.Count < lease.Range.Count
            ? lease.Range with
            {
                End = lease.Range.Start + block.Count,
            }
            : lease.Range;

    private void Accept(Node node, Lease lease, RangeDone done, double now)
    {
        ScheduledJob job = lease.Job;
        blocks = blocks + 1;
        busySeconds = busySeconds + done.BusySeconds;
        node.Rate.Add((long)done.Block.Count * job.Job.SolvesPerDraw, now);
        if (job.HasEnded)
        {
            return;
        }

        foreach (RunEvent complaint in complaints.Pass(job, node, done.Block))
        {
            output.Emit(complaint);
        }

        job.Cost.Add(done.Block.Count, done.BusySeconds);
        job.Placements[node].Cost.Add(done.Block.Count, done.BusySeconds);
        job.MaxTimedSlice = Math.Max(job.MaxTimedSlice, Math.Min(lease.SliceSize, done.Block.Count));
        foreach (Block part in job.Ledger.Complete(done.Block))
        {
            job.Rate.Add(part.Count, now);
            rate.Add((long)part.Count * job.Job.SolvesPerDraw, now);
            Fold(job, part);
        }

        job.Ledger.Return(lease.Range);
    }

    private void Fold(ScheduledJob job, Block part)
    {
        job.HeldBytes += part.Bytes();
        heldBytes += part.Bytes();
        output.Fold(job.Id, part);
    }

    private void Reject(Node node, Lease lease, Exception cause)
    {
        ScheduledJob job = lease.Job;
        if (job.HasEnded)
        {
            return;
        }

        if (node.IsLocal)
        {
            Fail(job, cause);
            return;
        }

        job.Ledger.Return(lease.Range);
        Placement placement = job.Placements[node];
        if (cause is not NotAllowedException)
        {
            job.LastFailure = cause.Message;
            if (++placement.Failures == 1)
            {
                output.Emit(new RangeRetried(node.Name, job.Job.Name, cause.Message));
            }
        }
        else if (!placement.IsRefused)
        {
            placement.IsRefused = true;
            output.Emit(new JobRefused(node.Name, job.Job.Name, cause.Message));
        }
    }

    private void Fail(ScheduledJob job, Exception cause)
    {
        End(job);
        output.Fail(job.Id, cause);
    }

    private void End(ScheduledJob job)
    {
        jobs.Remove(job);
        job.HasEnded = true;
        heldBytes -= job.HeldBytes;
        foreach (Node node in job.Placements.Keys)
        {
            output.Send(node.Id, new CloseJob(job.Id));
        }
    }

    // Returned ranges go out even when the aggregator is full, as it may be waiting for just those.
    private bool HasNeededWork(ScheduledJob job, bool mayRedo) =>
        (mayRedo && job.Ledger.HasReturned) || (heldBytes < maxHeldBytes && job.Ledger.Wanted > 0);

    // A thread that would otherwise idle makes a costly draw on the chance that it is needed, to save a long wait.
    private bool HasWork(ScheduledJob job, bool mayRedo) =>
        HasNeededWork(job, mayRedo) || (job.Job.IsCostly && heldBytes < maxHeldBytes && job.Ledger.CanUseMore);

    /// <summary>
    /// Deals one range at a time to each node in turn, so that a small job is spread over all of them.
    /// </summary>
    private void Dispatch(double now)
    {
        for (int passedOver = 0; passedOver < withRoom.Count && jobs.Exists(job => HasWork(job, mayRedo: true)); )
        {
            Node node = withRoom.Dequeue();
            if (!nodes.ContainsKey(node.Id))
            {
                continue;
            }

            bool mayRedo = !node.Leases.Values.Any(lease => lease.IsOverdue);
            ScheduledJob? next = jobs.Where(job => HasWork(job, mayRedo) && !IsBarred(job, node))
                .MinBy(job => (!HasNeededWork(job, mayRedo), job.SecondsOut));
            passedOver = next is null ? passedOver + 1 : 0;
            if (next is not null)
            {
                Issue(next, node, mayRedo, now);
            }

            if (node.HasRoom)
            {
                withRoom.Enqueue(node);
            }
        }
    }

    private void Issue(ScheduledJob job, Node node, bool mayRedo, double now)
    {
        if (!job.Placements.TryGetValue(node, out Placement? placement))
        {
            job.Placements[node] = placement = new();
            output.Send(
                node.Id,
                new OpenJob(
                    job.Id,
                    job.Job.Study,
                    job.Job.SentStage,
                    Probe: !node.IsLocal && !node.Probed.Contains(job.Model)
                )
            );
        }

        double drawSeconds = (placement.Cost.IsKnown ? placement.Cost : job.Cost).Seconds;
        (int slice, long max) = sizer.Choose(job, node, drawSeconds, nodes.Count, threads);
        DrawRange range =
            mayRedo && job.Ledger.HasReturned
                ? job.Ledger.TakeReturned(max)
                : job.Ledger.TakeFresh(sizer.FreshCount(job.Ledger.Wanted, slice, max));

        // A node too slow for even the smallest slice is held to the pace of the others.
        double sliceSeconds = Math.Min(slice, range.Count) * drawSeconds;
        sliceSeconds = Math.Min(
            sliceSeconds,
            Math.Max(BlockSizer.TargetSeconds(nodes.Count), slice * job.Cost.Seconds)
        );
        double threadSeconds = Math.Max(1e-6, sliceSeconds * Math.Ceiling((double)range.Count / slice));
        double waitSeconds = node.Leases.Values.Sum(other => other.ThreadSeconds) / node.Threads;
        double due = now + SlackSeconds + waitSeconds + (Patience * Math.Max(sliceSeconds, waitSeconds / 2));

        // A costly draw that is slow here would be slow anywhere. Its own timeout ends a hang, and heartbeats find a
        // lost node, so it is never offered to another.
        var lease = new Lease(job, range, slice, threadSeconds, job.Job.IsCostly ? double.PositiveInfinity : due)
        {
            Room = BlockSizer.Room(job, node, range, slice, threads),
        };
        node.Leases[++lastLeaseId] = lease;
        node.SlicesOut += lease.Room;
        job.SecondsOut += threadSeconds;
        ReadOnlyMemory<double> inputs = job.Job.Inputs?.Of(range.Start, (int)range.Count) ?? default;
        output.Send(
            node.Id,
            new RunRange(lastLeaseId, job.Id, range.Start, (int)range.Count, slice) { Inputs = inputs }
        );

        // Jobs that tie take turns.
        jobs.Remove(job);
        jobs.Add(job);
    }
}

/// <summary>No worker could run a job. The fault lies with their machines or the user's program.</summary>
internal sealed class WorkersFailedException(string job, string lastReason)
    : InvalidOperationException($"Every worker failed to run {job}. The log has their reasons. The last: {lastReason}");
