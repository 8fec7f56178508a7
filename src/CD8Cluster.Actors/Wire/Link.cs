using Google.Protobuf;

namespace CD8Cluster.Actors.Wire;

/// <summary>
/// One end of a stream of messages of any size, delivered once and in order. Akka drops a message that is too large
/// or that meets a broken connection, tells nobody, and queues without limit; this cuts messages into frames, sends
/// lost ones again and keeps only a window of them in flight.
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
    private readonly Queue<Piece> inFlight = [];
    private readonly List<ByteString> assembling = [];
    private long sent;
    private long received;
    private long assembledBytes;
    private long inFlightCost;
    private long unacknowledgedCost;
    private bool hasSentSinceTick;
    private bool hasAskedSinceTick;

    /// <summary>
    /// Ticks since anything arrived. Time that this process spends paused is not held against the peer.
    /// </summary>
    public int SilentTicks { get; private set; }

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
        if (frame.Received < 0 || frame.Received > sent || frame.Sequence < 0)
        {
            throw new InvalidDataException("It acknowledged frames that were never sent.");
        }

        SilentTicks = 0;
        while (sent - inFlight.Count < frame.Received)
        {
            inFlightCost -= Cost(inFlight.Dequeue().Data.Length);
        }

        ByteString? message = frame.Sequence == received && !frame.Data.IsEmpty ? Assemble(frame) : null;
        if (frame.Resend)
        {
            long sequence = sent - inFlight.Count;
            foreach (Piece piece in inFlight)
            {
                Transmit(
                    new()
                    {
                        Sequence = sequence++,
                        Data = piece.Data,
                        EndsMessage = piece.EndsMessage,
                    }
                );
            }
        }

        FillWindow();

        // Akka keeps order, so a number from the future proves a loss. Nothing is sent twice for being merely slow.
        bool ask = frame.Sequence > received && !hasAskedSinceTick;
        if (ask || unacknowledgedCost >= Window / 4)
        {
            hasAskedSinceTick |= ask;
            Transmit(new() { Sequence = sent, Resend = ask });
        }

        return message;
    }

    /// <summary>Call at a steady beat. Sends a heartbeat if nothing else has gone out.</summary>
    public void Tick()
    {
        if (!hasSentSinceTick)
        {
            Transmit(new() { Sequence = sent });
        }

        hasSentSinceTick = false;
        hasAskedSinceTick = false;
        SilentTicks++;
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
            inFlight.Enqueue(piece);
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
        hasSentSinceTick = true;
        transmit(frame);
    }

    private readonly record struct Piece(ByteString Data, bool EndsMessage);
}
