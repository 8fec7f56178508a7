using System.Net;
using System.Net.Sockets;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Models;

namespace CD8Cluster.Tests.Actors;

/// <summary>A real worker, with its own actor system and sockets, in the test's process.</summary>
internal sealed class TestWorker : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();

    public TestWorker(
        string join,
        PoolOptions? options = null,
        FakeCatalog? catalog = null,
        string? version = null,
        TimeSpan? idleExit = null,
        TimeSpan? maxTime = null
    )
    {
        Host = new((options ?? new()) with { Threads = 1 }, join, catalog ?? new(), Events)
        {
            Version = version ?? Product.Version,
            IdleExit = idleExit,
            MaxTime = maxTime,
        };
        Exit = Host.RunAsync(stop.Token);
    }

    public HeardEvents Events { get; } = new();

    public WorkerHost Host { get; }

    public Task<WorkerExit> Exit { get; }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await Exit.Bounded();
    }
}

/// <summary>A real coordinator on loopback, with no threads of its own.</summary>
internal sealed class TestCoordinator(WorkerPool pool, HeardEvents events) : IAsyncDisposable
{
    public WorkerPool Pool => pool;

    public HeardEvents Events => events;

    public string Address => pool.Address!;

    public static async Task<TestCoordinator> StartAsync(PoolOptions? options = null)
    {
        var events = new HeardEvents();
        return new(
            await WorkerPool.StartAsync(
                (options ?? new()) with
                {
                    Threads = 0,
                    Listen = options?.Listen ?? "127.0.0.1:0",
                },
                new FakeCatalog(),
                events
            ),
            events
        );
    }

    public Task HasNodes(int count) =>
        Eventually.True(() => pool.Status.Nodes == count, () => $"{count} nodes after:\n{events}");

    public async Task RunAndCheck(Job? job = null)
    {
        var log = new MemoryLog();
        await pool.RunAsync(job ??= FakeCatalog.Job(20_000), log, TestContext.Current.CancellationToken).Bounded();
        FakeCatalog.AssertComplete(job, log);
    }

    public ValueTask DisposeAsync() => pool.DisposeAsync();
}

/// <summary>
/// Holds a loopback port that nothing listens on, so that no other test's process can be found there.
/// </summary>
internal sealed class ClosedPort : IDisposable
{
    private readonly Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public ClosedPort()
    {
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        Address = socket.LocalEndPoint!.ToString()!;
    }

    public string Address { get; }

    public void Dispose() => socket.Dispose();
}
