using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Actors;

/// <summary>Slow and uneven draws, under the real scheduler and a simulated clock.</summary>
public sealed class CostlyJobTests
{
    [Theory]
    [InlineData(0.1, 10, 4000, long.MaxValue)]
    [InlineData(1, 3600, 4000, long.MaxValue)]
    [InlineData(1, 3600, long.MaxValue, 100)]
    public void Threads_stay_busy_and_no_draw_is_made_twice(double quickest, double slowest, long draws, long rows)
    {
        var world = new World(Job(draws, rows), draw => quickest * Math.Pow(slowest / quickest, Uniform(draw)));
        world.Run(nodes: 20, threads: 8);
        double until = world.Made.Max(draw => draw.Began);

        FakeCatalog.AssertComplete(world.Job, world.Log);
        Assert.Distinct(world.Made.Select(draw => draw.Index));
        Assert.InRange(world.Made.Sum(draw => Math.Min(draw.Ended, until) - draw.Began) / (160 * until), 0.97, 1);
    }

    // With nothing queued, a round trip of 0.1 s would idle each thread for a twentieth of its time.
    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public void A_distant_node_does_not_wait_between_brief_draws(int threads)
    {
        var world = new World(Job(10_000), draw => 1 + (2 * Uniform(draw))) { Latency = 0.05 };
        world.Run(nodes: 5, threads);
        double ideal = world.Made.Sum(draw => draw.Ended - draw.Began) / (5 * threads);
        Assert.InRange(ideal / world.Made.Max(draw => draw.Ended), 0.98, 1);
    }

    [Fact]
    public void Quick_draws_travel_together_and_give_way_when_one_proves_slow()
    {
        var world = new World(Job(200_000), draw => draw % 50_000 == 49_000 ? 2 : 1e-4);
        world.Run(nodes: 1, threads: 2);

        FakeCatalog.AssertComplete(world.Job, world.Log);
        Assert.Distinct(world.Made.Select(draw => draw.Index));
        Assert.InRange(world.Ranges, 100, 500);
    }

    [Fact]
    public void However_often_it_crashes_no_draw_that_was_saved_is_made_again() =>
        Gen.Select(Gen.Int[1, 150], Gen.Int[1, 8], Gen.Int[1, 8], Gen.Double[1, 300].Array[1, 4])
            .Check(60, drawn =>
            {
                (int draws, int rows, int threads, double[] crashes) = drawn;
                Job job = Job(draws, rows);
                var log = new MemoryLog();
                HashSet<long> saved = [];
                foreach (
                    double crash in crashes.Append(double.PositiveInfinity).TakeWhile(_ => !job.IsDone(log.Progress))
                )
                {
                    var world = new World(job, draw => Math.Pow(200, Uniform(draw)), log);
                    world.Run(nodes: 2, threads, until: crash);
                    log.Crash();

                    Assert.DoesNotContain(world.Made, draw => saved.Contains(draw.Index));
                    saved.UnionWith(world.Made.Where(draw => draw.Ended < crash - 1.1).Select(draw => draw.Index));
                }

                FakeCatalog.AssertComplete(job, log);
            });

    private static Job Job(long draws, long rows = long.MaxValue) =>
        FakeCatalog.Job(draws, rows, oneIn: 20) with
        {
            IsCostly = true,
        };

    private static double Uniform(long draw) => new StreamKey(1, 2).Stream(draw).NextUniform();

    private sealed record Draw(long Index, double Began, double Ended);

    private sealed class World(Job job, Func<long, double> secondsOf, MemoryLog? log = null) : ISchedulerOutput
    {
        private readonly PriorityQueue<Action, double> agenda = new();
        private Scheduler scheduler = null!;
        private Aggregation aggregation = null!;
        private double[][] freeAt = [];
        private double now;

        public Job Job => job;

        public double Latency { get; init; } = 0.02;

        public MemoryLog Log { get; } = log ?? new();

        public List<Draw> Made { get; } = [];

        public int Ranges { get; private set; }

        public void Run(int nodes, int threads, double until = double.PositiveInfinity)
        {
            scheduler = new(this);
            aggregation = new(job, Log);
            freeAt = [.. Enumerable.Range(0, nodes).Select(_ => new double[threads])];
            for (int node = 0; node < nodes; node++)
            {
                scheduler.AddNode(node, "node", threads, isLocal: false, now);
            }

            scheduler.StartJob(1, job, Log.Progress, now, aggregation.ReadSaved());
            Tick();
            while (!aggregation.IsDone && agenda.TryDequeue(out Action? action, out now) && now < until)
            {
                Assert.True(now < 1e5, "The job never finished.");
                action();
            }

            if (aggregation.IsDone)
            {
                aggregation.Flush();
            }
        }

        // As a program's mapper does, it starts no draw after the first second.
        public void Send(long nodeId, Order order)
        {
            if (order is not RunRange range)
            {
                return;
            }

            Ranges++;
            double[] threads = freeAt[nodeId];
            int thread = Array.IndexOf(threads, threads.Min());
            double began = threads[thread] = Math.Max(now + Latency, threads[thread]);
            int count = 0;
            for (; count < range.Count && threads[thread] - began < 1; count++)
            {
                Made.Add(new(range.Start + count, threads[thread], threads[thread] += secondsOf(range.Start + count)));
            }

            var done = new RangeDone(
                range.LeaseId,
                FakeCatalog.Run(job.Stage, range.Start, count),
                threads[thread] - began
            );
            agenda.Enqueue(() => scheduler.Receive(nodeId, done, now), threads[thread] + Latency);
        }

        public void Fold(long jobId, Block block) =>
            agenda.Enqueue(() => scheduler.Folded(jobId, aggregation.Add(block), now), now);

        public void Fail(long jobId, Exception cause) => throw cause;

        public void CompareProbe(string worker, Job job, ulong bits) => Assert.Fail("No node here probes.");

        public void Emit(RunEvent happened) => Assert.Fail(happened.Text);

        private void Tick()
        {
            scheduler.Tick(now);
            aggregation.Flush();
            agenda.Enqueue(Tick, now + 1);
        }
    }
}
