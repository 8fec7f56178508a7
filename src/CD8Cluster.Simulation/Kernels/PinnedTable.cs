using System.Runtime.InteropServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>A table's knots and then its values, at a fixed address. It must live as long as the code that reads it.</summary>
internal sealed class PinnedTable
{
    private readonly double[] numbers;

    public PinnedTable(StepFunction table)
    {
        Knots = table.Knots.Length;
        numbers = GC.AllocateArray<double>(Knots + table.Values.Length, pinned: true);
        table.Knots.CopyTo(numbers);
        table.Values.CopyTo(numbers.AsSpan(Knots));
    }

    public int Knots { get; }

    public nint Address => Marshal.UnsafeAddrOfPinnedArrayElement(numbers, 0);
}
