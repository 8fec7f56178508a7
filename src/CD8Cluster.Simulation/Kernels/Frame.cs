using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>One thread's memory for a set of kernels, aligned to cache lines.</summary>
internal sealed unsafe class Frame
{
    private const int LineBytes = 64;

    private readonly double[] pinned;
    private readonly double* start;

    public Frame(FrameLayout layout)
    {
        layout.Close();
        LaneCount = (int)layout.Width;

        // Spare lines at both ends keep two threads' frames from sharing one.
        pinned = GC.AllocateArray<double>((layout.Slots * LaneCount) + (4 * LineBytes / sizeof(double)), pinned: true);
        start = (double*)(((nuint)Unsafe.AsPointer(ref pinned[0]) + (2 * LineBytes)) & ~(nuint)(LineBytes - 1));
    }

    /// <summary>The doubles that a slot holds.</summary>
    public int LaneCount { get; }

    public ref double this[Slot slot, int lane] => ref start[(slot.Index * LaneCount) + lane];

    public uint LaneBits(Slot slot) => *(uint*)(start + (slot.Index * LaneCount));

    public Span<int> Integers(Slot slot, int count) => new(start + (slot.Index * LaneCount), count);

    /// <summary>In a frame of single precision, the first lane of a slot. Slots follow one another.</summary>
    public float* Singles(Slot slot) => (float*)(start + (slot.Index * LaneCount));

    /// <summary>All lanes of <paramref name="count"/> consecutive slots.</summary>
    public Span<double> Vectors(Slot slot, int count = 1) => new(start + (slot.Index * LaneCount), count * LaneCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteLane(Slot first, int lane, ReadOnlySpan<double> values)
    {
        double* to = start + (first.Index * LaneCount) + lane;
        int stride = LaneCount;
        foreach (double value in values)
        {
            *to = value;
            to += stride;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReadLane(Slot first, int lane, Span<double> values)
    {
        double* from = start + (first.Index * LaneCount) + lane;
        int stride = LaneCount;
        foreach (ref double value in values)
        {
            value = *from;
            from += stride;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(KernelMethod[] kernel)
    {
        foreach (KernelMethod method in kernel)
        {
            method.Run(start);
        }

        GC.KeepAlive(pinned);
    }
}
