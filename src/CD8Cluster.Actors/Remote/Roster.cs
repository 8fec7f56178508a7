using Akka.Actor;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Models;

namespace CD8Cluster.Actors.Remote;

/// <summary>What the roster asks of the world.</summary>
internal interface IRosterOutput
{
    void Send(Address worker, Packet packet);

    /// <summary>Removes a member from the Akka cluster.</summary>
    void Down(Address worker);

    void Joined(long nodeId, string name, int threads);

    void Lost(long nodeId);

    void Reported(long nodeId, Report report);
}

/// <summary>
/// The links to the members of the Akka cluster. It has no clock: a worker is given work from when Akka admits it until
/// Akka finds it unreachable or its connection closed. Only this downs members, and never the coordinator.
/// </summary>
internal sealed class Roster(IRosterOutput output, IEventSink events, int pieceBytes = Link.PieceBytes)
{
    private const int MaxWorkers = 10_000;

    private readonly Dictionary<Address, Session> byAddress = [];
    private readonly Dictionary<long, Session> byNodeId = [];
    private readonly LineLimiter refusals = new(linesPerMinute: 20);
    private long lastNodeId;

    public void Receive(Address from, Packet packet)
    {
        Session? session = byAddress.GetValueOrDefault(from) is { } known && known.Id == packet.Session ? known : null;
        switch (packet.KindCase)
        {
            case Packet.KindOneofCase.Hello:
                if (session is not null || Admit(from, packet.Session, packet.Hello))
                {
                    output.Send(from, new() { Session = packet.Session, Welcome = new() });
                }

                break;
            case Packet.KindOneofCase.Frame when session is null:
                SayGoodbye(from, packet.Session, "the coordinator had given this worker up");
                break;
            case Packet.KindOneofCase.Frame when session.NodeId != 0:
                Read(session, packet.Frame);
                break;
            case Packet.KindOneofCase.Goodbye when session is not null:
                Drop(session, WireText.Clean(packet.Goodbye.Reason));
                break;
        }
    }

    public void MemberJoined(Address address)
    {
        if (!byAddress.TryGetValue(address, out Session? session))
        {
            output.Down(address);
        }
        else if (session.NodeId == 0)
        {
            byNodeId[session.NodeId = ++lastNodeId] = session;
            events.Emit(new WorkerJoined(session.Name, session.Origin, session.Threads));
            output.Joined(session.NodeId, session.Name, session.Threads);
        }
    }

    public void Drop(Address address, string reason)
    {
        if (byAddress.TryGetValue(address, out Session? session))
        {
            Drop(session, reason);
        }
    }

    public void Send(long nodeId, Order order) => byNodeId.GetValueOrDefault(nodeId)?.End.Send(order);

    public void Close()
    {
        foreach (Session session in byAddress.Values)
        {
            SayGoodbye(session.Address, session.Id, "the run has ended");
        }

        byAddress.Clear();
        byNodeId.Clear();
    }

    private bool Admit(Address from, ulong sessionId, Hello hello)
    {
        string name = WireText.Clean(hello.Name, WireText.MaxNameLength);
        string origin = WireText.Clean(hello.Origin is "" ? from.HostAndPort() : hello.Origin, WireText.MaxNameLength);
        string? objection = hello switch
        {
            _ when hello.Version != Product.Version =>
                $"the worker is version {WireText.Clean(hello.Version, 40)} and the coordinator is version "
                    + $"{Product.Version}, and their draws could differ. Install one version on both",
            { Threads: < 1 or > PoolOptions.MaxThreads } =>
                $"it offers {hello.Threads} threads, and the limit is 1 to {PoolOptions.MaxThreads}",
            _ => byAddress.Count < MaxWorkers ? null : $"the coordinator already has {MaxWorkers} workers",
        };
        if (objection is not null)
        {
            SayGoodbye(from, sessionId, objection, isRefusal: true);
            if (refusals.Admits(name))
            {
                events.Emit(new WorkerRefused(name, origin, objection));
            }

            return false;
        }

        Drop(from, "it has restarted");

        byAddress[from] = new(
            sessionId,
            from,
            origin,
            name,
            hello.Threads,
            new(frame => output.Send(from, new() { Session = sessionId, Frame = frame }), pieceBytes)
        );
        return true;
    }

    private void SayGoodbye(Address worker, ulong sessionId, string reason, bool isRefusal = false)
    {
        var goodbye = new Goodbye { Reason = reason, Refused = isRefusal };
        output.Send(worker, new() { Session = sessionId, Goodbye = goodbye });
    }

    private void Read(Session session, Frame frame)
    {
        try
        {
            if (session.End.Receive(frame) is { } report)
            {
                output.Reported(session.NodeId, report);
            }
        }
        catch (InvalidDataException error)
        {
            Drop(session, $"it broke the protocol ({error.Message})");
        }
    }

    private void Drop(Session session, string reason)
    {
        byAddress.Remove(session.Address);
        SayGoodbye(session.Address, session.Id, $"the coordinator dropped this worker: {reason}");
        output.Down(session.Address);
        if (byNodeId.Remove(session.NodeId))
        {
            output.Lost(session.NodeId);
            events.Emit(new WorkerLost(session.Name, reason, byNodeId.Count));
        }
        else
        {
            events.Emit(new JoinAbandoned(session.Name, session.Origin, reason));
        }
    }

    private sealed record Session(
        ulong Id,
        Address Address,
        string Origin,
        string Name,
        int Threads,
        CoordinatorEnd End
    )
    {
        /// <summary>Zero until it is a member.</summary>
        public long NodeId { get; set; }
    }
}
