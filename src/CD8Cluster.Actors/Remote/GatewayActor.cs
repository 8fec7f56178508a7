using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;

namespace CD8Cluster.Actors.Remote;

/// <summary>
/// The coordinator's one door to the network: it feeds the <see cref="Roster"/> with packets and membership events.
/// </summary>
internal sealed class GatewayActor : UntypedActor, IRosterOutput
{
    public const string Name = "gateway";

    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly Dictionary<Address, IActorRef> workers = [];
    private readonly Parts parts;
    private readonly Roster roster;
    private bool isOpen;

    public GatewayActor(Parts parts)
    {
        this.parts = parts;
        roster = new(this, parts.Events);
    }

    public static ActorSelection At(IActorRefFactory system, Address coordinator) =>
        system.ActorSelection(new RootActorPath(coordinator) / "user" / Name);

    void IRosterOutput.Send(Address worker, Packet packet)
    {
        IActorRef? peer = Sender.Path.Address == worker ? Sender : workers.GetValueOrDefault(worker);
        peer?.Tell(packet, Self);
        if (packet.Welcome is not null)
        {
            workers[worker] = Sender;
        }
    }

    void IRosterOutput.Down(Address worker)
    {
        workers.Remove(worker);
        cluster.Down(worker);
    }

    void IRosterOutput.Joined(long nodeId, string name, int threads) =>
        parts.Coordinator.Tell(new CoordinatorActor.NodeJoined(nodeId, name, threads, Self));

    void IRosterOutput.Lost(long nodeId) => parts.Coordinator.Tell(new CoordinatorActor.NodeLost(nodeId));

    void IRosterOutput.Reported(long nodeId, Report report) =>
        parts.Coordinator.Tell(new CoordinatorActor.Reported(nodeId, report));

    protected override void PreStart()
    {
        Type[] heard = [typeof(ClusterEvent.IMemberEvent), typeof(ClusterEvent.UnreachableMember)];
        cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, heard);
        Context.System.EventStream.Subscribe(Self, typeof(DisassociatedEvent));
        cluster.Join(cluster.SelfAddress);
    }

    protected override void OnReceive(object message)
    {
        try
        {
            Handle(message);
        }
        catch (Exception error)
        {
            parts.Aggregator.Tell(new AggregatorActor.StopAll(error));
        }
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case Packet { StatusRequest: not null }:
                Sender.Tell(new Packet { StatusReply = StatusCodec.Encode(parts.Board.Read()) });
                break;
            case Packet packet
                when isOpen && Sender.Path.Address.HasGlobalScope && Sender.Path.Address != cluster.SelfAddress:
                roster.Receive(Sender.Path.Address, packet);
                break;
            case CoordinatorActor.Ordered ordered:
                roster.Send(ordered.NodeId, ordered.Order);
                break;
            case ClusterEvent.IMemberEvent { Member: var member }
                when member.UniqueAddress == cluster.SelfUniqueAddress:
                isOpen = true;
                break;
            case ClusterEvent.IMemberEvent
            {
                Member: { Status: MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up } member
            }:
                // Work does not wait for Up, which needs every member to have heard the gossip.
                roster.MemberJoined(member.Address);
                break;
            case ClusterEvent.IMemberEvent { Member: var member }:
                roster.Drop(member.Address, "it is no longer a member of the cluster");
                break;
            case ClusterEvent.UnreachableMember { Member: var member }:
                roster.Drop(member.Address, "it fell silent");
                break;
            case DisassociatedEvent lost:
                roster.Drop(lost.RemoteAddress, "its connection was closed");
                break;
            case Close close:
                roster.Close();
                Context.Stop(Self);
                close.Closed.SetResult();
                break;
        }
    }

    internal sealed record Parts(IEventSink Events, IActorRef Coordinator, IActorRef Aggregator, StatusBoard Board);

    internal sealed record Close(TaskCompletionSource Closed);
}
