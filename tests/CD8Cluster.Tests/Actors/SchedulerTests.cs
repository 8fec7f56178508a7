using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Tests.Actors;

/// <summary>The scheduler's choices, in simulated time.</summary>
public sealed class SchedulerTests
{
    [Theory]
    [InlineData(2000, 1e-3, 16)]
    [InlineData(2000, 0.1, 8)]
    [InlineData(1_000_000, 6e-6, 8)]
    [InlineData(5_000_000, 5e-8, 2)]
    public void A_job_is_spread_evenly_over_all_threads(int draws, double drawSeconds, int threads)
    {
        var bench = new Bench(FakeCatalog.Job(draws, oneIn: 100));
        bench.Add(threads, drawSeconds);

        Assert.InRange(bench.RunToEnd() / (draws * drawSeconds / threads), 0.999, 1.1);
    }

    [Fact]
    public void Slices_settle_near_the_target_time_and_little_is_drawn_past_the_row_limit()
    {
        var bench = new Bench(FakeCatalog.Job(long.MaxValue, 20_000, oneIn: 100));
        bench.Add(4, 6e-6);
        bench.RunToEnd();

        Assert.InRange(bench.Issued.Max(range => range.SliceSize) * 6e-6, 0.1, 0.2);
        Assert.InRange(bench.Issued.Sum(range => range.Count) / (double)bench.Log.Progress.Draws, 1, 1.02);
    }

    [Fact]
    public void Results_are_kept_small_when_every_draw_gives_a_wide_row()
    {
        var bench = new Bench(FakeCatalog.Job(20_000, oneIn: 1, width: 200));
        bench.Add(2, 5e-8);
        bench.RunToEnd();

        Assert.InRange(bench.Issued.Max(range => range.Count) * 200 * sizeof(double), 1 << 20, 2 << 20);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e6)]
    public void A_slow_or_frozen_node_does_not_hold_up_the_end(double slowDrawSeconds)
    {
        var bench = new Bench(FakeCatalog.Job(10_000));
        bench.Add(1, slowDrawSeconds);
        bench.Add(1, 1e-3);

        Assert.InRange(bench.RunToEnd(), 9, 11);
        FakeCatalog.AssertComplete(bench.Job, bench.Log);
    }

    [Fact]
    public void Work_stops_while_the_aggregator_is_behind_and_then_goes_on()
    {
        var bench = new Bench(FakeCatalog.Job(1_000_000, oneIn: 1), maxHeldBytes: 1 << 20) { FoldDelay = 100 };
        bench.Add(1, 1e-5);
        bench.RunUntil(99);

        // What is held, and the three ranges of 0.15 s that were already out.
        Assert.InRange(bench.Issued.Sum(range => range.Count), (1 << 20) / 24, ((1 << 20) / 24) + (3 * 15_000));
        bench.FoldDelay = 0;
        bench.RunToEnd();
        Assert.Equal(1_000_000, bench.Log.Progress.Rows);
    }

    [Theory]
    [InlineData("shifted")]
    [InlineData("ragged")]
    [InlineData("unordered")]
    [InlineData("foreign row")]
    [InlineData("not a number")]
    [InlineData("unknown failure")]
    public void A_result_that_cannot_be_right_is_refused_and_redone_elsewhere(string flaw)
    {
        var bench = new Bench(FakeCatalog.Job(3000));
        bench.Add(1, 1e-4, block => flaw switch
            {
                "shifted" => block with { Start = block.Start + 1 },
                "ragged" => block with { Rows = [block.Start] },
                "unordered" => block with { Rows = [block.Start, 0, 0, block.Start, 0, 0] },
                "foreign row" => block with { Rows = [block.Start + block.Count, 0, 0] },
                "not a number" => block with { Rows = [double.NaN, 0, 0] },
                _ => block with { Failures = [new(block.Start, (SolveStatus)200)] },
            });
        bench.Add(1, 1e-3);
        bench.RunToEnd();

        FakeCatalog.AssertComplete(bench.Job, bench.Log);
        Assert.Contains("A result was refused", Assert.Single(bench.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_draw_that_no_worker_can_make_fails_the_job_rather_than_hanging_it()
    {
        var bench = new Bench(FakeCatalog.Job(long.MaxValue));
        bench.Add(1, 1e-3, Spoil);
        bench.Add(2, 1e-3, Spoil);

        Assert.Contains(
            "Every worker failed",
            Assert.Throws<WorkersFailedException>(() => bench.RunToEnd()).Message,
            StringComparison.Ordinal
        );

        static Block Spoil(Block block) =>
            block.Start <= 700 && 700 < block.Start + block.Count ? block with { Count = 0 } : block;
    }

    private sealed class Bench : ISchedulerOutput
    {
        private readonly Scheduler scheduler;
        private readonly Aggregation aggregation;
        private readonly PriorityQueue<Action, double> agenda = new();
        private readonly List<(double[] FreeAt, double DrawSeconds, Func<Block, Block> Spoil)> nodes = [];
        private double now;

        public Bench(Job job, long maxHeldBytes = 48 << 20)
        {
            Job = job;
            scheduler = new(this, null, maxHeldBytes);
            aggregation = new(job, Log);
            agenda.Enqueue(() => scheduler.StartJob(1, job, JobProgress.None, now), 0);
            agenda.Enqueue(Tick, 0.1);
        }

        public Job Job { get; }

        public MemoryLog Log { get; } = new();

        public List<RunRange> Issued { get; } = [];

        public List<string> Warnings { get; } = [];

        public double FoldDelay { get; set; }

        public void Add(int threads, double drawSeconds, Func<Block, Block>? spoil = null)
        {
            nodes.Add((new double[threads], drawSeconds, spoil ?? (block => block)));
            scheduler.AddNode(nodes.Count - 1, "node", threads, isLocal: false, now);
        }

        public void RunUntil(double seconds)
        {
            while (!aggregation.IsDone && now < seconds && agenda.TryDequeue(out Action? action, out now))
            {
                action();
            }
        }

        public double RunToEnd()
        {
            RunUntil(1000);
            Assert.True(aggregation.IsDone);
            aggregation.Flush();
            return now;
        }

        public void Send(long nodeId, Order order)
        {
            if (order is not RunRange range)
            {
                return;
            }

            Issued.Add(range);
            (double[] freeAt, double drawSeconds, Func<Block, Block> spoil) = nodes[(int)nodeId];
            double finished = 0;
            for (int left = range.Count; left > 0; left -= range.SliceSize)
            {
                int thread = Array.IndexOf(freeAt, freeAt.Min());
                finished = Math.Max(
                    finished,
                    freeAt[thread] = Math.Max(now, freeAt[thread]) + (Math.Min(left, range.SliceSize) * drawSeconds)
                );
            }

            agenda.Enqueue(
                () =>
                    scheduler.Receive(
                        nodeId,
                        new RangeDone(
                            range.LeaseId,
                            spoil(FakeCatalog.Run(Job.Stage, range.Start, range.Count)),
                            range.Count * drawSeconds
                        ),
                        now
                    ),
                finished
            );
        }

        public void Fold(long jobId, Block block) =>
            agenda.Enqueue(() => scheduler.Folded(jobId, aggregation.Add(block), now), now + FoldDelay);

        public void Fail(long jobId, Exception cause) => throw cause;

        public void CompareProbe(string worker, Job job, ulong bits) => Assert.Fail("No node here probes.");

        public void Emit(RunEvent happened) => Warnings.Add(happened.Text);

        private void Tick()
        {
            scheduler.Tick(now);
            agenda.Enqueue(Tick, now + 0.1);
        }
    }
}
