using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;

namespace CD8Cluster.Actors.Remote;

/// <summary>The coordinator's end of a worker's link: orders out, reports in.</summary>
internal sealed class CoordinatorEnd(Action<Frame> transmit, int pieceBytes = Link.PieceBytes)
{
    private readonly OrderCodec codec = new();

    public Link Link { get; } = new(transmit, pieceBytes, ReportCodec.MaxBytes);

    public void Send(Order order)
    {
        foreach (byte[] message in codec.Encode(order))
        {
            Link.Send(message);
        }
    }

    public Report? Receive(Frame frame) => Link.Receive(frame) is { } message ? ReportCodec.Decode(message) : null;
}

/// <summary>A worker's end of its link: orders in, reports out.</summary>
internal sealed class WorkerEnd(Action<Frame> transmit, int pieceBytes = Link.PieceBytes)
{
    private readonly OrderCodec codec = new();

    public Link Link { get; } = new(transmit, pieceBytes);

    public void Send(Report report) => Link.Send(ReportCodec.Encode(report));

    public Order? Receive(Frame frame) => Link.Receive(frame) is { } message ? codec.Decode(message) : null;
}
