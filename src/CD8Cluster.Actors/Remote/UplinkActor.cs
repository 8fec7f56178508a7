using System.Security.Cryptography;
using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;

namespace CD8Cluster.Actors.Remote;

/// <summary>How a worker's time with one coordinator ended.</summary>
internal sealed record SessionEnd(string Reason, bool WasWelcomed, bool IsRefusal = false);

/// <summary>
/// A worker's side of one session: it says hello, joins the cluster, and then stands between the link and the worker
/// pool. The session lasts as long as its connection, which Akka closes when the coordinator falls silent.
/// </summary>
internal sealed class UplinkActor : UntypedActor, IWithTimers
{
    private readonly ulong session = BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));
    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly Parts parts;
    private readonly WorkerEnd end;
    private ICanTell gateway;
    private IActorRef? pool;
    private int rangesHeld;
    private int hellos;

    public UplinkActor(Parts parts)
    {
        this.parts = parts;
        gateway = GatewayActor.At(Context, parts.Coordinator);
        end = new(frame => Send(new() { Frame = frame }));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        cluster.Subscribe(
            Self,
            ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.MemberDowned),
            typeof(ClusterEvent.MemberRemoved)
        );
        Context.System.EventStream.Subscribe(Self, typeof(DisassociatedEvent));
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, parts.Settings.Heartbeat);
    }

    protected override void PostStop() => parts.Ended.TrySetResult(new("its actors stopped", pool is not null));

    protected override SupervisorStrategy SupervisorStrategy() =>
        new OneForOneStrategy(error =>
        {
            Self.Tell(new Leave($"its threads failed ({error.Message})"));
            return Directive.Stop;
        });

    protected override void OnReceive(object message)
    {
        try
        {
            Handle(message);
        }
        catch (Exception error)
        {
            Handle(new Leave($"the worker could not follow the coordinator ({error.Message})"));
        }
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case Packet packet when packet.Session == session && Sender.Path.Address == parts.Coordinator:
                Read(packet);
                break;
            case CoordinatorActor.Reported { Report: var report }:
                Account(report);
                end.Send(report);
                break;
            case Tick:
                Beat();
                break;
            case ClusterEvent.IMemberEvent { Member: var member }
                when member.UniqueAddress == cluster.SelfUniqueAddress:
                Finish("the coordinator removed this worker from the cluster");
                break;
            case DisassociatedEvent lost when lost.RemoteAddress == parts.Coordinator:
                Finish(
                    pool is null ? "no connection could be made to it" : "the connection was closed, or fell silent"
                );
                break;
            case Leave leave:
                Send(new() { Goodbye = new() { Reason = leave.Reason } });
                Finish(leave.Reason);
                break;
        }
    }

    private void Read(Packet packet)
    {
        if (packet.Goodbye is { } goodbye)
        {
            Finish(WireText.Clean(goodbye.Reason), goodbye.Refused);
            return;
        }

        if (pool is null)
        {
            gateway = Sender;
            pool = Context.ActorOf(
                LocalProps.Of(() => new WorkerPoolActor(0, parts.Worker.Threads, parts.Worker.Catalog)),
                "pool"
            );
            cluster.Join(parts.Coordinator);
            parts.Worker.Events.Emit(new JoinedCoordinator(parts.Coordinator.HostAndPort(), parts.Worker.Threads));
        }

        if (packet.Frame is { } frame && end.Receive(frame) is { } order)
        {
            rangesHeld += order is RunRange ? 1 : 0;
            pool.Tell(order);
        }
    }

    private void Account(Report report)
    {
        rangesHeld -= report is RangeEnded ? 1 : 0;
        parts.Worker.Worked((report as RangeDone)?.Block.Count ?? 0);
        if (report is RangeFailed failed)
        {
            parts.Worker.Failed(failed.Cause);
        }
    }

    private void Beat()
    {
        if (pool is null)
        {
            Greet();
        }
        else if (rangesHeld > 0)
        {
            parts.Worker.Worked(draws: 0);
        }
    }

    // A coordinator that is just starting does not answer, so this is repeated.
    private void Greet()
    {
        if (hellos++ * parts.Settings.Heartbeat > parts.Settings.SilenceLimit)
        {
            Finish($"nothing was heard from it for {parts.Settings.SilenceLimit.TotalSeconds} s");
            return;
        }

        var hello = new Hello
        {
            Version = parts.Worker.Version,
            Name = parts.Worker.Name,
            Threads = parts.Worker.Threads,
            Origin = parts.Origin,
        };
        Send(new() { Hello = hello });
    }

    private void Send(Packet packet)
    {
        packet.Session = session;
        gateway.Tell(packet, Self);
    }

    private void Finish(string reason, bool isRefusal = false)
    {
        parts.Ended.TrySetResult(new(reason, pool is not null, isRefusal));
        Context.Stop(Self);
    }

    internal sealed record Parts(
        WorkerHost Worker,
        NetworkSettings Settings,
        Address Coordinator,
        string Origin,
        TaskCompletionSource<SessionEnd> Ended
    );

    internal sealed record Leave(string Reason);

    private sealed record Tick;
}
