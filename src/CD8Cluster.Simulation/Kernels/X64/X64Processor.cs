using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Iced.Intel;
using MachineInstruction = Iced.Intel.Instruction;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>Which of <see cref="X64Emitter"/>'s code this machine can run.</summary>
internal static unsafe class X64Processor
{
    // From Intel's manual: AVX512F and AVX512DQ in leaf 7 of CPUID, and the five kinds of vector register in XCR0.
    private const int FeatureLeaf = 7;
    private const int Avx512Features = (1 << 16) | (1 << 17);
    private const int Avx512Registers = 0b1110_0110;

    // Null where this machine cannot run the emitter's code at all.
    private static readonly int? SavedRegisters =
        OperatingSystem.IsLinux() && Avx2.IsSupported && Fma.IsSupported ? ReadSavedRegisters() : null;

    // A native build's own code is fixed at AVX2, and its IsSupported says no more than that.
    private static readonly bool HasAvx512 = RuntimeFeature.IsDynamicCodeSupported
        ? Avx512DQ.IsSupported
        : IsAvailable && ReportsAvx512();

    private static bool IsAvailable => SavedRegisters is not null;

    public static bool Runs(VectorWidth width) => IsAvailable && (width < VectorWidth.Bits512 || HasAvx512);

    /// <summary>Asks the processor itself, and whether the system saves those registers.</summary>
    public static bool ReportsAvx512() =>
        (X86Base.CpuId(FeatureLeaf, 0).Ebx & Avx512Features) == Avx512Features
        && (SavedRegisters & Avx512Registers) == Avx512Registers;

    // Null where the system will not run code that a program has written.
    private static int? ReadSavedRegisters()
    {
        var code = new CodeBuffer();
        code.Write(MachineInstruction.Create(Code.Xor_r32_rm32, Register.ECX, Register.ECX));
        code.Write(MachineInstruction.Create(Code.Xgetbv));
        code.Write(MachineInstruction.Create(Code.Retnq));
        using ExecutableMemory? memory = ExecutableMemory.TryCreate(code.Bytes);
        return memory is null ? null : ((delegate* unmanaged<int>)memory.DangerousGetHandle())();
    }
}
