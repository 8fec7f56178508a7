using Akka.Actor;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors;

/// <summary>Runs jobs on this process's threads and on any workers that join it.</summary>
internal sealed class WorkerPool : IJobRunner, IAsyncDisposable
{
    private readonly ActorSystem system;
    private readonly IActorRef aggregator;
    private readonly IActorRef? gateway;
    private readonly StatusBoard board = new();
    private readonly ProbeAudit audit;
    private long lastJobId;
    private int isDisposed;

    private WorkerPool(ActorSystem system, bool listens, PoolOptions options, IJobCatalog catalog, IEventSink events)
    {
        this.system = system;
        audit = new(catalog, events);
        aggregator = system.ActorOf(
            LocalProps.Of(() => new AggregatorActor()).WithDispatcher("cd8.aggregator-dispatcher"),
            "aggregator"
        );
        IActorRef coordinator = system.ActorOf(
            LocalProps.Of(() => new CoordinatorActor(new(options, catalog, events, aggregator, board, audit))),
            "coordinator"
        );
        aggregator.Tell(new AggregatorActor.Attach(coordinator));
        if (listens)
        {
            gateway = system.ActorOf(
                LocalProps.Of(() => new GatewayActor(new(events, coordinator, aggregator, board))),
                GatewayActor.Name
            );
            Address = NetworkSystem.AddressOf(system).HostAndPort();
        }
    }

    /// <summary>The HOST:PORT that workers join, if it listens.</summary>
    public string? Address { get; }

    public PoolStatus Status => board.Read();

    public ActorSystem System => system;

    /// <summary>Starts on another thread, so the caller can compile its models meanwhile.</summary>
    public static Task<WorkerPool> StartAsync(PoolOptions options, IJobCatalog catalog, IEventSink events) =>
        options.Listen is null
            ? Task.Run(() =>
                new WorkerPool(
                    ActorSystem.Create(NetworkSystem.Name, ClusterConfig.Local()),
                    listens: false,
                    options,
                    catalog,
                    events
                )
            )
            : Task.Run(() => ListenAsync(options, catalog, events));

    public async Task RunAsync(Job job, IJobLog log, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(isDisposed != 0, this);
        var aggregation = new Aggregation(job, log);
        if (aggregation.IsDone)
        {
            return;
        }

        cancellation.ThrowIfCancellationRequested();
        long id = Interlocked.Increment(ref lastJobId);
        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        aggregator.Tell(new AggregatorActor.StartJob(id, job, aggregation, ended));
        using (
            cancellation.Register(() =>
                aggregator.Tell(new AggregatorActor.StopJob(id, new OperationCanceledException(cancellation)))
            )
        )
        {
            await ended.Task;
        }

        await audit.Settled;
    }

    /// <summary>Cancels any job that is still running, and returns once its log is flushed.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref isDisposed, 1) != 0)
        {
            return;
        }

        var stopped = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        aggregator.Tell(
            new AggregatorActor.StopAll(new OperationCanceledException("The worker pool was closed."), stopped)
        );
        await Task.WhenAny(stopped.Task, system.WhenTerminated);
        if (gateway is null)
        {
            // Nothing that is left holds any state, so there is no need to wait for it.
            _ = Task.Run(system.Terminate);
            return;
        }

        var closed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        gateway.Tell(new GatewayActor.Close(closed));
        await Task.WhenAny(closed.Task, system.WhenTerminated);
        await NetworkSystem.StopAsync(system);
    }

    private static async Task<WorkerPool> ListenAsync(PoolOptions options, IJobCatalog catalog, IEventSink events)
    {
        var network = NetworkSettings.From(options, events);
        var role = NodeRole.Coordinator((await network.ResolveListenAsync())!, network.Advertise);
        ActorSystem system = await NetworkSystem.StartAsync(network, role, events);
        var pool = new WorkerPool(system, listens: true, options, catalog, events);
        events.Emit(new Listening($"{pool.Address}", options));
        if (options.Insecure)
        {
            events.Emit(new ClusterUnencrypted());
        }

        return pool;
    }
}
