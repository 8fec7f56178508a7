using CD8Cluster.Actors;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;
using CsCheck;
using Google.Protobuf;

namespace CD8Cluster.Tests.Actors;

public sealed class WireTests
{
    // Akka's limit, less room for its envelope and two long addresses.
    private const int MaxPacketBytes = 128_000 - 2000;

    [Fact]
    public void A_large_message_goes_in_frames_that_fit_and_waits_for_the_reader()
    {
        Queue<Frame> forth = [];
        Queue<Frame> back = [];
        Link sender = new(forth.Enqueue);
        Link reader = new(back.Enqueue);
        byte[] message = new byte[5_000_001];
        new Random(1).NextBytes(message);
        sender.Send(message);

        Assert.Equal(8 * Link.PieceBytes, forth.Sum(frame => frame.Data.Length));
        List<ByteString> read = [];
        while (forth.TryDequeue(out Frame? frame))
        {
            Assert.InRange(new Packet { Session = ulong.MaxValue, Frame = frame }.CalculateSize(), 0, MaxPacketBytes);
            read.AddRange(reader.Receive(frame) is { } whole ? [whole] : []);
            while (back.TryDequeue(out Frame? acknowledgement))
            {
                sender.Receive(acknowledgement);
            }
        }

        Assert.True(Assert.Single(read).Span.SequenceEqual(message));
    }

    [Fact]
    public void A_link_refuses_an_endless_message_and_an_impossible_acknowledgement()
    {
        var link = new Link(_ => { }, pieceBytes: 4, maxMessageBytes: 7);
        ByteString piece = ByteString.CopyFrom(1, 2, 3, 4);

        Assert.Null(link.Receive(new() { Sequence = 0, Data = piece }));
        Assert.Throws<InvalidDataException>(() => link.Receive(new() { Sequence = 1, Data = piece }));
        Assert.Throws<InvalidDataException>(() => new Link(_ => { }).Receive(new() { Received = 1 }));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void A_link_refuses_a_frame_out_of_its_turn(long sequence)
    {
        var link = new Link(_ => { });
        var frame = new Frame { Data = ByteString.CopyFrom(1), EndsMessage = true };
        Assert.NotNull(link.Receive(frame));
        frame.Sequence = sequence;
        Assert.Throws<InvalidDataException>(() => link.Receive(frame));
    }

    [Fact]
    public void A_block_keeps_every_bit()
    {
        double[] rows =
        [
            3,
            -0.0,
            double.Epsilon,
            4,
            BitConverter.Int64BitsToDouble(0x7FF8_0000_0000_0123),
            double.NegativeInfinity,
        ];
        var block = new Block(3, 9, rows, [new(5, SolveStatus.StepBudget)], double.PositiveInfinity);

        var done = Assert.IsType<RangeDone>(
            ReportCodec.Decode(ByteString.CopyFrom(ReportCodec.Encode(new RangeDone(8, block, 0.25))))
        );

        Assert.Equal(
            rows.Select(BitConverter.DoubleToInt64Bits),
            done.Block.Rows.Select(BitConverter.DoubleToInt64Bits)
        );
        Assert.Equal(block.Failures, done.Block.Failures);
        Assert.Equal(
            (8, 3, 9, double.PositiveInfinity, 0.25),
            (done.LeaseId, done.Block.Start, done.Block.Count, done.Block.Closest, done.BusySeconds)
        );
    }

    [Fact]
    public void A_study_is_sent_once_while_it_is_recent_and_again_after_it_is_forgotten()
    {
        OrderCodec sender = new();
        OrderCodec reader = new();
        Blob[] studies = [.. Enumerable.Range(1, OrderCodec.StudiesKept + 1).Select(size => new Blob(new byte[size]))];

        Assert.Equal([3, 2], [Messages(studies[0]), Messages(studies[0])]);
        Assert.All(studies[1..], study => Assert.Equal(3, Messages(study)));
        Assert.Equal([2, 3], [Messages(studies[1]), Messages(studies[0])]);

        int Messages(Blob study)
        {
            Order?[] read =
            [
                .. sender
                    .Encode(new OpenJob(1, study, new([]), Probe: false))
                    .Select(message => reader.Decode(ByteString.CopyFrom(message))),
            ];
            Assert.Equal(study.Bytes, Assert.IsType<OpenJob>(read[^1]).Study.Bytes);
            return read.Length;
        }
    }

    [Theory]
    [InlineData(-1, 1, 1)]
    [InlineData(0, 0, 1)]
    [InlineData(0, 1, 0)]
    [InlineData(long.MaxValue, 1, 1)]
    [InlineData(0, int.MaxValue, 1)]
    public void An_impossible_range_is_refused(long start, int count, int slice) =>
        Assert.Throws<InvalidDataException>(() =>
            new OrderCodec().Decode(
                ByteString.CopyFrom(new OrderCodec().Encode(new RunRange(1, 1, start, count, slice)).Single())
            )
        );

    [Fact]
    public void Damaged_messages_are_read_or_refused_and_never_crash()
    {
        Job job = FakeCatalog.Job(1);
        byte[][] sound =
        [
            ReportCodec.Encode(new RangeDone(1, FakeCatalog.Run(job.Stage, 0, 200), 1)),
            .. new OrderCodec().Encode(new OpenJob(1, job.Study, job.Stage, Probe: true)),
        ];
        Gen.Select(
                Gen.Int[0, sound.Length - 1].Select(i => sound[i]),
                Gen.Select(Gen.Int[0, 5000], Gen.Byte).Array[1, 4]
            )
            .Check(2000, drawn =>
            {
                var (message, changes) = drawn;
                byte[] damaged = [.. message];
                Array.ForEach(changes, change => damaged[change.Item1 % damaged.Length] = change.Item2);
                Assert.True(
                    Record.Exception(() =>
                        (ReportCodec.Decode(ByteString.CopyFrom(damaged)) as RangeDone)?.Block.Flaw(
                            new(0, 200),
                            job.RowWidth
                        )
                    )
                        is null
                            or InvalidDataException
                );
                Assert.True(
                    Record.Exception(() => new OrderCodec().Decode(ByteString.CopyFrom(damaged)))
                        is null
                            or InvalidDataException
                );
            });
    }

    [Fact]
    public void The_status_of_a_huge_cluster_fits_in_a_frame_with_its_totals()
    {
        string name = new('é', WireText.MaxNameLength);
        StatusReply reply = StatusCodec.Encode(
            new(
                [.. Enumerable.Repeat(new NodeStatus(name, 64, 1L << 60, 1), 5000)],
                [.. Enumerable.Repeat(new JobStatus(name, 1, 1, 2, 2, 1, 1), 5000)],
                1,
                1,
                1
            )
        );

        Assert.InRange(new Packet { StatusReply = reply }.CalculateSize(), 0, MaxPacketBytes);
        Assert.Equal((5000, 320_000, 5000), (reply.Nodes, reply.Threads, reply.RunningJobs));
    }

    [Fact]
    public void A_peers_text_cannot_steer_a_terminal_or_forge_a_log_line() =>
        Assert.Equal("a [2J b", WireText.Clean("a\e[2J\nbcd", 7));
}
