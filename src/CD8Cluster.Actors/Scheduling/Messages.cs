using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Scheduling;

/// <summary>From the coordinator to a node. Orders arrive once and in order, or the node is lost.</summary>
internal abstract record Order;

internal sealed record OpenJob(long JobId, Blob Study, Blob Stage, bool Probe) : Order;

/// <summary>The node's threads share the range out in slices, and it answers once for the whole.</summary>
internal sealed record RunRange(long LeaseId, long JobId, long Start, int Count, int SliceSize) : Order
{
    /// <summary>See <see cref="JobInputs"/>.</summary>
    public ReadOnlyMemory<double> Inputs { get; init; }
}

internal sealed record CloseJob(long JobId) : Order;

/// <summary>From a node to the coordinator.</summary>
internal abstract record Report;

internal sealed record JobProbed(long JobId, ulong Bits) : Report;

internal abstract record RangeEnded(long LeaseId) : Report;

internal sealed record RangeDone(long LeaseId, Block Block, double BusySeconds) : RangeEnded(LeaseId);

internal sealed record RangeFailed(long LeaseId, Exception Cause) : RangeEnded(LeaseId);

/// <summary>Its job was closed first.</summary>
internal sealed record RangeDropped(long LeaseId) : RangeEnded(LeaseId);
