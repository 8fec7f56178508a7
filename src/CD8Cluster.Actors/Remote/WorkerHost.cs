using System.Diagnostics;
using System.Net;
using Akka.Actor;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Models;

namespace CD8Cluster.Actors.Remote;

internal enum WorkerExit
{
    TimeUp,
    Idle,
    Cancelled,
    Refused,
}

/// <summary>Lends this process's threads to whichever coordinator is at an address, run after run.</summary>
internal sealed class WorkerHost(PoolOptions options, string join, IJobCatalog catalog, IEventSink events)
{
    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan HandshakeInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(500);

    private readonly LineLimiter problems = new(linesPerMinute: 5);
    private long lastWorked;
    private long draws;

    public TimeSpan? MaxTime { get; init; }

    /// <summary>How long it may go without a range to work on.</summary>
    public TimeSpan? IdleExit { get; init; }

    public string Version { get; init; } = Product.Version;

    public string Name { get; init; } = $"{Environment.MachineName}/{Environment.ProcessId}";

    public int Threads => options.Threads;

    public IJobCatalog Catalog => catalog;

    public IEventSink Events => events;

    public long Draws => Interlocked.Read(ref draws);

    public async Task<WorkerExit> RunAsync(CancellationToken cancellation)
    {
        long started = lastWorked = Stopwatch.GetTimestamp();
        var target = HostPort.Parse(join, "--join", allowAnyPort: false);
        var settings = NetworkSettings.From(options, events);
        IPEndPoint? bind = await settings.ResolveListenAsync();

        using var stop = new CancellationTokenSource();
        Task serving = Task.Run(() => ServeAsync(target, settings, bind, stop.Token), CancellationToken.None);
        WorkerExit? exit = null;
        while (exit is null && await Task.WhenAny(serving, Task.Delay(WatchInterval, cancellation)) != serving)
        {
            exit = cancellation.IsCancellationRequested ? WorkerExit.Cancelled : TimeLimitReached(started);
        }

        await stop.CancelAsync();
        try
        {
            await serving;
            return WorkerExit.Refused;
        }
        catch (OperationCanceledException) when (exit is not null)
        {
            return exit.Value;
        }
    }

    public void Worked(long draws)
    {
        Interlocked.Exchange(ref lastWorked, Stopwatch.GetTimestamp());
        Interlocked.Add(ref this.draws, draws);
    }

    public void Failed(Exception cause) => Complain(new RangeNotRun(cause.Message));

    /// <summary>Returns only when the coordinator refuses this worker.</summary>
    private async Task ServeAsync(HostPort target, NetworkSettings settings, IPEndPoint? bind, CancellationToken stop)
    {
        for (int misses = 0; ; await Task.Delay(HandshakeInterval * Math.Clamp(misses / 10, 1, 4), stop))
        {
            // A slow link is given longer on later tries.
            HandshakeResult answer = await HandshakeProbe.TryAsync(
                target,
                settings,
                HandshakeTimeout * Math.Min(1 + (misses / 2), 5),
                stop
            );
            if (answer is not { Coordinator: { } coordinator, LocalAddress: { } local })
            {
                // One miss means little: a TLS connection may hang, and a coordinator may be just starting.
                if (++misses > 1)
                {
                    Complain(new JoinDelayed(answer.Problem));
                }

                continue;
            }

            long before = Draws;
            SessionEnd end;
            try
            {
                var role = NodeRole.Worker(coordinator, bind ?? HostPort.AnyLoopbackPort(local));
                string origin = settings.Advertise?.ToString() ?? bind?.ToString() ?? local.ToString();
                end = await RunSessionAsync(settings, role, origin, stop);
                misses = end.WasWelcomed ? 0 : misses + 1;
            }
            catch (BadInputException error) when (before > 0)
            {
                // These options have worked, so the trouble may pass: a port still closing, or a network card that is
                // down.
                Complain(new JoinDelayed(error.Message));
                continue;
            }

            // A finished actor system is old garbage, which a worker that allocates little would otherwise keep for
            // many runs.
            GC.Collect();
            if (end.IsRefusal)
            {
                events.Emit(new RefusedByCoordinator($"{target}", end.Reason));
                return;
            }

            if (end.WasWelcomed)
            {
                events.Emit(new LeftCoordinator($"{target}", Draws - before, end.Reason));
            }
            else if (misses > 1)
            {
                Complain(
                    new JoinDelayed(
                        $"The coordinator at {target} calls itself {coordinator.HostAndPort()}, but {end.Reason}. "
                            + "Check that this address is reachable from here, or change its --advertise."
                    )
                );
            }
        }
    }

    // A member that has left an Akka cluster cannot return, so each session has a new actor system.
    private async Task<SessionEnd> RunSessionAsync(
        NetworkSettings settings,
        NodeRole role,
        string origin,
        CancellationToken stop
    )
    {
        ActorSystem system = await NetworkSystem.StartAsync(settings, role, events);
        try
        {
            var ended = new TaskCompletionSource<SessionEnd>(TaskCreationOptions.RunContinuationsAsynchronously);
            IActorRef uplink = system.ActorOf(
                LocalProps.Of(() => new UplinkActor(new(this, settings, role.Hub!, origin, ended))),
                "uplink"
            );
            using (stop.Register(() => uplink.Tell(new UplinkActor.Leave("it was stopped"))))
            {
                await Task.WhenAny(ended.Task, system.WhenTerminated);
            }

            stop.ThrowIfCancellationRequested();
            return ended.Task.IsCompleted ? await ended.Task : new("its actors stopped", WasWelcomed: true);
        }
        finally
        {
            await NetworkSystem.StopAsync(system);
        }
    }

    private void Complain(RunEvent problem)
    {
        if (problems.Admits(problem.Text))
        {
            events.Emit(problem);
        }
    }

    private WorkerExit? TimeLimitReached(long started)
    {
        if (Stopwatch.GetElapsedTime(started) >= MaxTime)
        {
            return WorkerExit.TimeUp;
        }

        return Stopwatch.GetElapsedTime(Interlocked.Read(ref lastWorked)) >= IdleExit ? WorkerExit.Idle : null;
    }
}
