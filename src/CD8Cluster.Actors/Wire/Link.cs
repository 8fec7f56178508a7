using Google.Protobuf;

namespace CD8Cluster.Actors.Wire;

/// <summary>
/// One end of a stream of messages of any size, over one connection. Akka drops a message that is too large, tells
/// nobody, and queues without limit; this cuts messages into frames, and keeps only a window of them in flight.
/// </summary>
internal sealed class Link(
    Action<Frame> transmit,
    int pieceBytes = Link.PieceBytes,
    int maxMessageBytes = Link.MaxMessageBytes
)
{
    public const int PieceBytes = 64 << 10;
    public const int MaxMessageBytes = 512 << 20;
    private const int WindowPieces = 8;

    private readonly Queue<Piece> waiting = [];
    private readonly Queue<long> inFlightCosts = [];
    private readonly List<ByteString> assembling = [];
    private long sent;
    private long received;
    private long assembledBytes;
    private long inFlightCost;
    private long unacknowledgedCost;

    private long Window => WindowPieces * Cost(pieceBytes);

    /// <summary>The bytes are not copied, and must not change.</summary>
    public void Send(ReadOnlyMemory<byte> message)
    {
        ArgumentOutOfRangeException.ThrowIfZero(message.Length);
        for (int offset = 0; offset < message.Length; offset += pieceBytes)
        {
            int length = Math.Min(pieceBytes, message.Length - offset);
            waiting.Enqueue(
                new(UnsafeByteOperations.UnsafeWrap(message.Slice(offset, length)), offset + length == message.Length)
            );
        }

        FillWindow();
    }

    /// <summary>
    /// Returns the message that this frame completes, if any. Throws <see cref="InvalidDataException"/> if the peer
    /// breaks the rules.
    /// </summary>
    public ByteString? Receive(Frame frame)
    {
        if (frame.Received < 0 || frame.Received > sent)
        {
            throw new InvalidDataException("It acknowledged frames that were never sent.");
        }

        // Akka keeps order, so another number proves that a connection broke, and took frames with it.
        if (frame.Sequence != received)
        {
            throw new InvalidDataException($"Frame {frame.Sequence} came in place of frame {received}.");
        }

        while (sent - inFlightCosts.Count < frame.Received)
        {
            inFlightCost -= inFlightCosts.Dequeue();
        }

        ByteString? message = frame.Data.IsEmpty ? null : Assemble(frame);
        FillWindow();
        if (unacknowledgedCost >= Window / 4)
        {
            Transmit(new() { Sequence = sent });
        }

        return message;
    }

    // Small frames count for something, so that their number is bounded too.
    private long Cost(int bytes) => bytes + (pieceBytes / 64) + 1;

    private ByteString? Assemble(Frame frame)
    {
        received++;
        unacknowledgedCost += Cost(frame.Data.Length);
        assembledBytes += frame.Data.Length;
        if (assembledBytes > maxMessageBytes || (!frame.EndsMessage && frame.Data.Length != pieceBytes))
        {
            throw new InvalidDataException(
                $"It sent a message of over {maxMessageBytes} bytes, or one cut into the wrong pieces."
            );
        }

        assembling.Add(frame.Data);
        if (!frame.EndsMessage)
        {
            return null;
        }

        byte[] message = new byte[assembledBytes];
        int offset = 0;
        foreach (ByteString piece in assembling)
        {
            piece.CopyTo(message, offset);
            offset += piece.Length;
        }

        assembling.Clear();
        assembledBytes = 0;
        return UnsafeByteOperations.UnsafeWrap(message);
    }

    private void FillWindow()
    {
        while (inFlightCost < Window && waiting.TryDequeue(out Piece piece))
        {
            inFlightCosts.Enqueue(Cost(piece.Data.Length));
            inFlightCost += Cost(piece.Data.Length);
            Transmit(
                new()
                {
                    Sequence = sent++,
                    Data = piece.Data,
                    EndsMessage = piece.EndsMessage,
                }
            );
        }
    }

    private void Transmit(Frame frame)
    {
        frame.Received = received;
        unacknowledgedCost = 0;

        transmit(frame);
    }

    private readonly record struct Piece(ByteString Data, bool EndsMessage);
}
