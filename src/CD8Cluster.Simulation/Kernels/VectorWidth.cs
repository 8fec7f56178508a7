using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// The value is the number of lanes. A width that the processor lacks is emulated, with the same bits.
/// </summary>
internal enum VectorWidth
{
    Bits128 = 2,
    Bits256 = 4,
    Bits512 = 8,
}

internal static class Processor
{
    // The runtime calls 512 bits unaccelerated on processors that lower their clock for it; here it still wins.
    public static VectorWidth Widest
    {
        get
        {
            if (Avx512F.IsSupported)
            {
                return VectorWidth.Bits512;
            }

            return Vector256.IsHardwareAccelerated ? VectorWidth.Bits256 : VectorWidth.Bits128;
        }
    }

    /// <summary>The class of x86 instructions for this width; null where the processor lacks them.</summary>
    public static Type? X86Instructions(VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => Avx512F.IsSupported ? typeof(Avx512F) : null,
            VectorWidth.Bits256 => Avx.IsSupported ? typeof(Avx) : null,
            VectorWidth.Bits128 => Sse2.IsSupported ? typeof(Sse2) : null,
        };
}
