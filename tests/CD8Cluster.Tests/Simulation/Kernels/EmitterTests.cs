using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Kernels.Il;
using CD8Cluster.Simulation.Kernels.X64;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Simulation.Kernels;

/// <summary>Our own machine code, against what the runtime's compiler makes of the same instructions.</summary>
public class EmitterTests
{
    private const string NoMachineCode = "This machine cannot run that machine code.";

    // CD8_KERNELS asks for a longer search.
    private static readonly int Cases = int.TryParse(Environment.GetEnvironmentVariable("CD8_KERNELS"), out int asked)
        ? asked
        : 150;

    public static MatrixTheoryData<bool, bool> WidthsAndPrecisions => new([false, true], [false, true]);

    [Theory]
    [MemberData(nameof(WidthsAndPrecisions))]
    public void Random_kernels_give_the_same_bits_from_both_emitters(bool isWidest, bool isSingle)
    {
        VectorWidth width = isWidest ? Processor.Widest : VectorWidth.Bits128;
        Precision precision = isSingle ? Precision.Single : Precision.Double;
        Assert.SkipUnless(X64Processor.Runs(width), NoMachineCode);
        Gen.Int.Check(Cases, seed => Assert.Equal(Bits(seed, IlEmitter.Emit), Bits(seed, X64Emitter.Emit)));

        long[] Bits(int seed, Emitter emit) =>
            [
                .. new RandomKernel(seed, width, precision, emit)
                    .Run()
                    .Select(number => BitConverter.DoubleToInt64Bits(double.IsNaN(number) ? double.NaN : number)),
            ];
    }

    [Fact]
    public void The_processor_is_asked_about_AVX_512_as_the_runtime_asks_it()
    {
        Assert.SkipUnless(X64Processor.Runs(VectorWidth.Bits256), NoMachineCode);
        Assert.Equal(Avx512DQ.IsSupported, X64Processor.ReportsAvx512());
    }

    [Fact]
    public void A_way_into_a_kernel_keeps_its_code_its_callee_and_its_table_alive()
    {
        Assert.SkipUnless(X64Processor.Runs(Processor.Widest), NoMachineCode);
        var layout = new FrameLayout(Processor.Widest);
        Slot slots = layout.Allocate(2);
        KernelMethod[] entries = LookUpInCallee(layout, slots);
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect();

        var frame = new Frame(layout);
        frame[slots, 0] = 0.5;
        frame[slots, 1] = 1.5;
        frame.Run(entries);
        Assert.Equal([20, 30], frame.Vectors(slots + 1)[..2].ToArray());
    }

    [Fact]
    public void A_layout_gives_out_no_slot_beyond_a_frame_that_has_been_made()
    {
        var layout = new FrameLayout(Processor.Widest);
        layout.Allocate();
        _ = new Frame(layout);
        Assert.Throws<InvalidOperationException>(() => layout.Allocate());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static KernelMethod[] LookUpInCallee(FrameLayout layout, Slot slots)
    {
        var callee = new KernelBuilder(layout);
        var table = new StepFunction([0, 1], [10, 20, 30]);
        callee.Store(new(Origin.Output, 0), callee.LookUp(table, callee.Load(new(Origin.Input, 0))));
        var caller = new KernelBuilder(layout);
        caller.Call(callee.CompileWith(X64Emitter.Emit), slots, slots + 1);
        return caller.CompileWith(X64Emitter.Emit).Entries;
    }
}
