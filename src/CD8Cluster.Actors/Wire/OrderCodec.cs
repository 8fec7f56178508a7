using System.Diagnostics;
using System.Runtime.CompilerServices;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;
using Google.Protobuf;

namespace CD8Cluster.Actors.Wire;

/// <summary>
/// Turns one link's orders into messages and back. Both ends see the same orders and keep the same list of recent
/// studies, so the coordinator knows what the worker holds without asking.
/// </summary>
internal sealed class OrderCodec
{
    public const int StudiesKept = 16;

    // Every node is sent the same array, so a large stage is held once however many there are.
    private static readonly ConditionalWeakTable<Blob, byte[]> EncodedStudies = [];
    private static readonly ConditionalWeakTable<Blob, byte[]> EncodedStages = [];

    private readonly List<Blob> studies = [];
    private Blob? newStudy;
    private Blob? newStage;

    public IEnumerable<byte[]> Encode(Order order)
    {
        if (order is OpenJob job)
        {
            if (!Touch(job.Study))
            {
                yield return EncodedStudies.GetValue(job.Study, blob =>
                    new WireOrder { Study = UnsafeByteOperations.UnsafeWrap(blob.Bytes) }.ToByteArray()
                );
            }

            yield return EncodedStages.GetValue(job.Stage, blob =>
                new WireOrder { Stage = UnsafeByteOperations.UnsafeWrap(blob.Bytes) }.ToByteArray()
            );
        }

        WireOrder wire = order switch
        {
            OpenJob open => new()
            {
                OpenJob = new()
                {
                    JobId = open.JobId,
                    StudyDigest = open.Study.Digest,
                    StageDigest = open.Stage.Digest,
                    Probe = open.Probe,
                },
            },
            RunRange run => new()
            {
                RunRange = new()
                {
                    LeaseId = run.LeaseId,
                    JobId = run.JobId,
                    Start = run.Start,
                    Count = run.Count,
                    SliceSize = run.SliceSize,
                    Inputs = { run.Inputs.ToArray() },
                },
            },
            CloseJob close => new() { CloseJob = close.JobId },
            _ => throw new UnreachableException($"{order.GetType().Name} has no wire form."),
        };
        yield return wire.ToByteArray();
    }

    /// <summary>
    /// Returns null for a message that only prepares an order. Throws <see cref="InvalidDataException"/> for a bad one.
    /// </summary>
    public Order? Decode(ByteString message)
    {
        WireOrder wire = WireText.Parse(WireOrder.Parser, message);
        switch (wire.KindCase)
        {
            case WireOrder.KindOneofCase.Study:
                newStudy = new(wire.Study.ToByteArray());
                return null;
            case WireOrder.KindOneofCase.Stage:
                newStage = new(wire.Stage.ToByteArray());
                return null;
            case WireOrder.KindOneofCase.OpenJob:
                return Open(wire.OpenJob);
            case WireOrder.KindOneofCase.RunRange when IsSound(wire.RunRange):
                return new RunRange(
                    wire.RunRange.LeaseId,
                    wire.RunRange.JobId,
                    wire.RunRange.Start,
                    wire.RunRange.Count,
                    wire.RunRange.SliceSize
                )
                {
                    Inputs = wire.RunRange.Inputs.ToArray(),
                };
            case WireOrder.KindOneofCase.CloseJob:
                return new CloseJob(wire.CloseJob);
            default:
                throw new InvalidDataException("It sent an unknown order or an impossible range.");
        }
    }

    private static bool IsSound(WireRunRange range) =>
        range is { Start: >= 0, Count: > 0, SliceSize: > 0 }
        && range.Inputs.Count % range.Count == 0
        && range.Start <= long.MaxValue - range.Count
        && range.Count <= (long)range.SliceSize * PoolOptions.MaxThreads;

    private OpenJob Open(WireOpenJob open)
    {
        Blob? study = newStudy ?? studies.Find(held => held.Digest == open.StudyDigest);
        Blob? stage = newStage;
        newStudy = null;
        newStage = null;
        if (study?.Digest != open.StudyDigest || stage?.Digest != open.StageDigest)
        {
            throw new InvalidDataException("It opened a job whose bytes do not match their digests.");
        }

        Touch(study);
        return new(open.JobId, study, stage, open.Probe);
    }

    /// <summary>Makes a study the most recent, and says whether it was held.</summary>
    private bool Touch(Blob study)
    {
        bool wasHeld = studies.RemoveAll(held => held.Digest == study.Digest) > 0;
        if (studies.Count == StudiesKept)
        {
            studies.RemoveAt(0);
        }

        studies.Add(study);
        return wasHeld;
    }
}
