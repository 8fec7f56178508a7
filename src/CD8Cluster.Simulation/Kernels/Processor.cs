using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using CD8Cluster.Simulation.Kernels.Il;
using CD8Cluster.Simulation.Kernels.X64;

namespace CD8Cluster.Simulation.Kernels;

internal delegate Kernel Emitter(IReadOnlyList<Instruction> code, IReadOnlyList<Kernel> callees, FrameLayout layout);

/// <summary>How kernels can run on this machine.</summary>
internal static class Processor
{
    // The runtime calls 512 bits unaccelerated on processors that lower their clock for it; here it still wins.
    public static VectorWidth Widest
    {
        get
        {
            if (HasX86Instructions(VectorWidth.Bits512))
            {
                return VectorWidth.Bits512;
            }

            return Vector256.IsHardwareAccelerated ? VectorWidth.Bits256 : VectorWidth.Bits128;
        }
    }

    /// <summary>The runtime emulates a width that the processor lacks. A native build takes the widest instead.</summary>
    public static VectorWidth Nearest(VectorWidth wanted) =>
        RuntimeFeature.IsDynamicCodeSupported || wanted <= Widest ? wanted : Widest;

    public static bool HasX86Instructions(VectorWidth width) =>
        X64Processor.Runs(width)
        || width switch
        {
            VectorWidth.Bits512 => Avx512F.IsSupported,
            VectorWidth.Bits256 => Avx.IsSupported,
            VectorWidth.Bits128 => Sse2.IsSupported,
        };

    public static Emitter EmitterFor(VectorWidth width)
    {
        if (X64Processor.Runs(width))
        {
            return X64Emitter.Emit;
        }

        return RuntimeFeature.IsDynamicCodeSupported
            ? IlEmitter.Emit
            : throw new BadInputException(
                "This system does not let cd8 run the code that it compiles from a model. "
                    + "Allow that: turn on execmem in SELinux, or turn off MemoryDenyWriteExecute in systemd."
            );
    }
}
