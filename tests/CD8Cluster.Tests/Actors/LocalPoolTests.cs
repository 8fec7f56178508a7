using System.Collections.Concurrent;
using CD8Cluster.Actors;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Tests.Actors;

public sealed class LocalPoolTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(1, null)]
    [InlineData(3, null)]
    [InlineData(2, 1)]
    [InlineData(2, 977)]
    public async Task Jobs_run_together_give_the_rows_of_a_plain_loop(int threads, int? blockSize)
    {
        await using WorkerPool pool = await WorkerPool.StartAsync(
            new() { Threads = threads, BlockSize = blockSize },
            new FakeCatalog(),
            new HeardEvents()
        );
        Job[] jobs =
        [
            FakeCatalog.Job(5000),
            FakeCatalog.Job(long.MaxValue, 300, oneIn: 40),
            FakeCatalog.Job(1),
            FakeCatalog.Job(0),
            FakeCatalog.Job(900, 1, oneIn: 1),
        ];
        MemoryLog[] logs = [.. jobs.Select(_ => new MemoryLog())];

        await Task.WhenAll(jobs.Zip(logs, (job, log) => pool.RunAsync(job, log, Token))).Bounded();

        Assert.All(jobs.Zip(logs), pair => FakeCatalog.AssertComplete(pair.First, pair.Second));
        Assert.Equal((1, threads), (pool.Status.Nodes, pool.Status.Threads));
        Assert.True(pool.Status.BusySeconds > 0);
    }

    [Fact]
    public async Task A_cancelled_job_is_saved_and_goes_on_from_there()
    {
        await using WorkerPool pool = await Start(new());
        using var cancel = new CancellationTokenSource();
        var log = new MemoryLog { OnAppend = cancel.Cancel };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            pool.RunAsync(FakeCatalog.Job(long.MaxValue), log, cancel.Token).Bounded()
        );
        Assert.True(log.Flushed.Draws > 0);
        Assert.Same(log.Progress, log.Flushed);

        Job longer = FakeCatalog.Job(long.MaxValue, log.Flushed.Rows + 1000);
        await pool.RunAsync(longer, log, Token).Bounded();
        FakeCatalog.AssertComplete(longer, log);
    }

    [Fact]
    public async Task A_running_job_is_flushed_and_shown_and_closing_the_pool_cancels_it()
    {
        WorkerPool pool = await Start(new() { OnRun = (_, _) => Thread.Sleep(20) });
        var log = new MemoryLog();
        Task run = pool.RunAsync(FakeCatalog.Job(long.MaxValue, 1L << 40, oneIn: 2), log, Token);

        await Eventually.True(() => log.Flushed.Rows > 0);
        JobStatus status = Assert.Single(pool.Status.Jobs);
        await pool.DisposeAsync();

        Assert.True(status is { Name: "fake/job", Draws: > 0, Rows: > 0, SecondsLeft: > 0 });
        await Assert.ThrowsAnyAsync<OperationCanceledException>(run.Bounded);
    }

    [Theory]
    [InlineData("open")]
    [InlineData("mapper")]
    [InlineData("append")]
    [InlineData("flush")]
    public async Task An_exception_fails_its_own_job_and_no_other(string where)
    {
        var fault = new IOException("No space left on device");
        string? failing = where;
        await using WorkerPool pool = await Start(
            new() { OnOpen = _ => FailAt("open"), OnRun = (_, _) => FailAt("mapper") }
        );
        var log = new MemoryLog { OnAppend = () => FailAt("append"), OnFlush = () => FailAt("flush") };
        Job job = FakeCatalog.Job(1000);

        Assert.Same(fault, await Assert.ThrowsAsync<IOException>(() => pool.RunAsync(job, log, Token).Bounded()));

        failing = null;
        log.Crash();
        await pool.RunAsync(job, log, Token).Bounded();
        FakeCatalog.AssertComplete(job, log);

        void FailAt(string place)
        {
            if (failing == place)
            {
                throw fault;
            }
        }
    }

    [Fact]
    public async Task Mappers_run_on_all_threads_and_never_on_the_pool_that_heartbeats_need()
    {
        ConcurrentDictionary<int, bool> seen = [];
        await using WorkerPool pool = await Start(
            new()
            {
                OnRun = (_, _) =>
                {
                    seen[Environment.CurrentManagedThreadId] = Thread.CurrentThread.IsThreadPoolThread;
                    SpinWait.SpinUntil(() => seen.Count == 2, Eventually.Bound);
                },
            }
        );

        await pool.RunAsync(FakeCatalog.Job(100), new MemoryLog(), Token).Bounded();

        Assert.Equal([false, false], seen.Values);
    }

    private static Task<WorkerPool> Start(FakeCatalog catalog) =>
        WorkerPool.StartAsync(new() { Threads = 2 }, catalog, new HeardEvents());
}
