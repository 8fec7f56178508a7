using Akka.Actor;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Wire;

namespace CD8Cluster.Actors.Remote;

/// <summary>Asks a coordinator how it is doing, without joining its cluster.</summary>
internal static class StatusClient
{
    private const int HandshakeAttempts = 4;
    private const int Requests = 8;
    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RequestInterval = TimeSpan.FromMilliseconds(500);

    /// <summary>Throws <see cref="IOException"/>, saying what to check, if there is no answer.</summary>
    public static async Task<StatusReply> FetchAsync(
        PoolOptions options,
        string join,
        IEventSink events,
        CancellationToken cancellation
    )
    {
        var target = HostPort.Parse(join, "--join", allowAnyPort: false);
        var settings = NetworkSettings.From(options, events);
        HandshakeResult answer = new(null, null, null);
        for (int attempt = 1; attempt <= HandshakeAttempts && answer.Coordinator is null; attempt++)
        {
            answer = await HandshakeProbe.TryAsync(target, settings, HandshakeTimeout * attempt, cancellation);
        }

        if (answer is not { Coordinator: { } coordinator, LocalAddress: { } local })
        {
            throw new IOException(answer.Problem);
        }

        for (int attempt = 1; attempt <= HandshakeAttempts; attempt++)
        {
            var role = NodeRole.Worker(coordinator, HostPort.AnyLoopbackPort(local));
            if (
                await AskAsync(await NetworkSystem.StartAsync(settings, role, events), coordinator, cancellation) is
                { } reply
            )
            {
                return reply;
            }
        }

        throw new IOException(
            $"The node at {target} calls itself {coordinator.HostAndPort()}, but gave no status. "
                + "Check that it is a coordinator, and that this address is reachable from here."
        );
    }

    // Ends the system, since its name serves for one connection.
    private static async Task<StatusReply?> AskAsync(
        ActorSystem system,
        Address coordinator,
        CancellationToken cancellation
    )
    {
        try
        {
            var reply = new TaskCompletionSource<StatusReply>(TaskCreationOptions.RunContinuationsAsynchronously);
            IActorRef listener = system.ActorOf(LocalProps.Of(() => new ListenerActor(reply)));
            for (int request = 0; request < Requests && !reply.Task.IsCompleted; request++)
            {
                GatewayActor.At(system, coordinator).Tell(new Packet { StatusRequest = new() }, listener);
                await await Task.WhenAny(reply.Task, Task.Delay(RequestInterval, cancellation));
            }

            return reply.Task.IsCompleted ? await reply.Task : null;
        }
        finally
        {
            await NetworkSystem.StopAsync(system);
        }
    }

    private sealed class ListenerActor(TaskCompletionSource<StatusReply> reply) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if (message is Packet { StatusReply: { } status })
            {
                reply.TrySetResult(status);
            }
        }
    }
}
