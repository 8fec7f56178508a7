using System.Diagnostics;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Benchmarks.Cluster;

/// <summary>
/// The real scheduler and aggregation, serving simulated nodes in simulated time. No network and no Akka.
/// </summary>
internal sealed class SimulatedScale : ISchedulerOutput
{
    private const double DrawSeconds = 6e-6;
    private const double LatencySeconds = 1e-3;
    private const double TickSeconds = 0.1;
    private const int DrawsPerRow = 100_000;
    private const int RowWidth = 25;

    private readonly Job job;
    private readonly Scheduler scheduler;
    private readonly Aggregation aggregation;
    private readonly PriorityQueue<Action, double> agenda = new();
    private readonly PriorityQueue<int, double>[] freeThreads;
    private readonly double[] drawSeconds;
    private readonly List<(long Node, RunRange Range)> outbox = [];
    private double now;

    private SimulatedScale(int nodes, int cores, double idealSeconds)
    {
        // Nodes differ in speed by up to a factor of two.
        var random = new Random(1);
        drawSeconds = [.. Enumerable.Range(0, nodes).Select(_ => DrawSeconds * (1 + random.NextDouble()))];
        freeThreads = [.. drawSeconds.Select(_ => new PriorityQueue<int, double>(Enumerable.Repeat((0, 0.0), cores)))];
        job = new(
            "simulated/job",
            new([]),
            new([]),
            RowWidth,
            (long)(idealSeconds * drawSeconds.Sum(seconds => cores / seconds))
        );
        scheduler = new(this);
        aggregation = new(job, new DiscardingLog());
        for (int node = 0; node < nodes; node++)
        {
            scheduler.AddNode(node, "node", cores, isLocal: false, now);
        }
    }

    /// <summary>
    /// The share of the ideal speed that is reached, and the rate of blocks, with the coordinator's logic's share of
    /// one core.
    /// </summary>
    public static (double Efficiency, double BlocksPerSecond, double CoreShare) Run(
        int nodes,
        int cores,
        double idealSeconds
    )
    {
        var world = new SimulatedScale(nodes, cores, idealSeconds);
        var logic = new Stopwatch();
        world.agenda.Enqueue(() => world.scheduler.StartJob(1, world.job, JobProgress.None, 0), 0);
        world.agenda.Enqueue(world.Tick, TickSeconds);
        while (
            !world.aggregation.IsDone
            && world.now < 10 * idealSeconds
            && world.agenda.TryDequeue(out Action? action, out world.now)
        )
        {
            logic.Start();
            action();
            logic.Stop();
            world.outbox.ForEach(sent => world.Compute(sent.Node, sent.Range));
            world.outbox.Clear();
        }

        return world.aggregation.IsDone
            ? (
                idealSeconds / world.now,
                world.scheduler.Status(world.now).Blocks / world.now,
                logic.Elapsed.TotalSeconds / world.now
            )
            : throw new InvalidOperationException("The simulated job did not finish.");
    }

    public void Send(long nodeId, Order order)
    {
        if (order is RunRange range)
        {
            outbox.Add((nodeId, range));
        }
    }

    public void Fold(long jobId, Block block) =>
        agenda.Enqueue(() => scheduler.Folded(jobId, aggregation.Add(block), now), now);

    public void Fail(long jobId, Exception cause) => throw cause;

    public void CompareProbe(string worker, Job job, ulong bits) =>
        throw new InvalidOperationException("Simulated nodes do not probe.");

    public void Emit(RunEvent happened) => throw new InvalidOperationException(happened.Text);

    private void Tick()
    {
        scheduler.Tick(now);
        agenda.Enqueue(Tick, now + TickSeconds);
    }

    private void Compute(long node, RunRange range)
    {
        double finished = 0;
        for (
            int left = range.Count;
            left > 0 && freeThreads[node].TryDequeue(out _, out double free);
            left -= range.SliceSize
        )
        {
            free = Math.Max(free, now + LatencySeconds) + (Math.Min(left, range.SliceSize) * drawSeconds[node]);
            freeThreads[node].Enqueue(0, free);
            finished = Math.Max(finished, free);
        }

        long first = (range.Start + DrawsPerRow - 1) / DrawsPerRow;
        long end = (range.Start + range.Count + DrawsPerRow - 1) / DrawsPerRow;
        double[] rows = new double[(end - first) * RowWidth];
        for (long row = first; row < end; row++)
        {
            rows[(row - first) * RowWidth] = row * DrawsPerRow;
        }

        var done = new RangeDone(
            range.LeaseId,
            new(range.Start, range.Count, rows, [], 1),
            range.Count * drawSeconds[node]
        );
        agenda.Enqueue(() => scheduler.Receive(node, done, now), finished + LatencySeconds);
    }
}

internal sealed class DiscardingLog : IJobLog
{
    public JobProgress Progress { get; private set; } = JobProgress.None;

    public void Append(ReadOnlySpan<double> rows, JobProgress after) => Progress = after;

    public IEnumerable<double[]> ReadRows() => throw new NotSupportedException("The rows were not kept.");

    public void Flush() { }

    public void Dispose() { }
}
