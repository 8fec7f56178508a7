using System.Diagnostics;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using Google.Protobuf;

namespace CD8Cluster.Actors.Wire;

internal static class ReportCodec
{
    /// <summary>Far above the size that the scheduler aims for. Only a huge fixed block size comes near it.</summary>
    public const int MaxBytes = 64 << 20;

    private const double MaxBusySeconds = 1e9;
    private const int MaxComplaintLength = 2000;

    public static byte[] Encode(Report report) =>
        (
            report switch
            {
                RangeDone done when done.Block.Bytes() > MaxBytes => new()
                {
                    Id = done.LeaseId,
                    Failed = $"Its result passed {MaxBytes >> 20} MB. Lower --block-size, or leave it out.",
                },
                RangeDone done => new() { Id = done.LeaseId, Done = ToWire(done.Block, done.BusySeconds) },
                RangeFailed { Cause: NotAllowedException refusal } failed => new()
                {
                    Id = failed.LeaseId,
                    Refused = WireText.Clean(refusal.Message),
                },
                RangeFailed failed => new() { Id = failed.LeaseId, Failed = WireText.Clean(failed.Cause.Message) },
                JobProbed probed => new() { Id = probed.JobId, ProbeBits = probed.Bits },
                RangeDropped dropped => new WireReport { Id = dropped.LeaseId, Dropped = true },
                _ => throw new UnreachableException($"{report.GetType().Name} has no wire form."),
            }
        ).ToByteArray();

    /// <summary>
    /// Throws <see cref="InvalidDataException"/> for a malformed report. The scheduler checks a block against its
    /// lease.
    /// </summary>
    public static Report Decode(ByteString message)
    {
        WireReport wire = WireText.Parse(WireReport.Parser, message);
        return wire.KindCase switch
        {
            WireReport.KindOneofCase.Done when IsSound(wire.Done) => new RangeDone(
                wire.Id,
                FromWire(wire.Done),
                wire.Done.BusySeconds
            ),
            WireReport.KindOneofCase.Failed => new RangeFailed(
                wire.Id,
                new InvalidOperationException(WireText.Clean(wire.Failed))
            ),
            WireReport.KindOneofCase.Refused => new RangeFailed(
                wire.Id,
                new NotAllowedException(WireText.Clean(wire.Refused))
            ),
            WireReport.KindOneofCase.Dropped => new RangeDropped(wire.Id),
            WireReport.KindOneofCase.ProbeBits => new JobProbed(wire.Id, wire.ProbeBits),
            _ => throw new InvalidDataException("It sent an unknown report or an impossible block."),
        };
    }

    private static bool IsSound(WireBlock block) =>
        block.FailedDraws.Count == block.FailedStatuses.Length
        && block.BusySeconds is >= 0 and < MaxBusySeconds
        && block.Complaints.All(complaint =>
            complaint.Status <= byte.MaxValue && Enum.IsDefined((SolveStatus)complaint.Status)
        );

    private static WireBlock ToWire(Block block, double busySeconds) =>
        new()
        {
            Start = block.Start,
            Count = block.Count,
            Rows = { block.Rows },
            FailedDraws = { block.Failures.Select(failure => failure.Draw) },
            FailedStatuses = UnsafeByteOperations.UnsafeWrap(
                Array.ConvertAll(block.Failures, failure => (byte)failure.Status)
            ),
            Closest = block.Closest,
            BusySeconds = busySeconds,
            Complaints =
            {
                block.Complaints.Select(own => new WireComplaint { Status = (uint)own.Status, Text = own.Text }),
            },
        };

    private static Block FromWire(WireBlock wire)
    {
        double[] rows = new double[wire.Rows.Count];
        wire.Rows.CopyTo(rows, 0);
        FailedDraw[] failures =
        [
            .. wire.FailedDraws.Select((draw, i) => new FailedDraw(draw, (SolveStatus)wire.FailedStatuses[i])),
        ];
        return new(
            wire.Start,
            wire.Count,
            rows,
            failures,
            double.IsNaN(wire.Closest) ? double.PositiveInfinity : wire.Closest
        )
        {
            Complaints =
            [
                .. wire.Complaints.Select(own => new Complaint(
                    (SolveStatus)own.Status,
                    WireText.Clean(own.Text, MaxComplaintLength)
                )),
            ],
        };
    }
}
