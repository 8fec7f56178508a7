using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// What a slot's index counts from: the frame, one of a kernel's two array arguments, or the loop's position in the
/// frame.
/// </summary>
internal enum Origin
{
    Frame,
    Input,
    Output,
    Cursor,
}

/// <summary>One vector in memory.</summary>
internal readonly record struct Slot(Origin Origin, int Index)
{
    /// <summary>Inside a loop, the current element of the frame array that starts at this slot.</summary>
    public Slot Current => this with { Origin = Origin.Cursor };

    public static Slot operator +(Slot slot, int offset) => slot with { Index = slot.Index + offset };
}

/// <summary>
/// The first Count elements of the frame's arrays, or just those in a list of byte offsets that ends in -1.
/// </summary>
internal readonly record struct LoopRange(int Count, Slot? Listed = null);

/// <summary>From <see cref="Add"/> on, each is the name of a method of the .NET vector classes.</summary>
internal enum VectorOp
{
    Constant,
    Load,
    Store,
    StoreLaneBits,
    Variable,
    Assign,
    LoopStart,
    ListLoopStart,
    IfAnyLane,
    BlockEnd,
    CallKernel,
    CallEachLane,
    LookUp,
    ShiftBitsLeft,
    ShiftBitsRight,
    AddBits,
    SubtractBits,
    Min,
    Max,
    Add,
    Subtract,
    Multiply,
    Divide,
    FusedMultiplyAdd,
    Sqrt,
    Abs,
    Floor,
    Ceiling,
    LessThan,
    LessThanOrEqual,
    Equals,
    ConditionalSelect,
    BitwiseAnd,
    BitwiseOr,
    Xor,
}

/// <summary>
/// A, B and C are earlier instructions, or -1. Data is a constant's bits, a count, a callee or a slot's version.
/// </summary>
internal readonly record struct Instruction(
    VectorOp Op,
    int A = -1,
    int B = -1,
    int C = -1,
    Slot Slot = default,
    long Data = 0,
    StepFunction? Table = null
)
{
    /// <summary>Constants and loads take no register: they are repeated at each use.</summary>
    public bool IsLeaf => Op is VectorOp.Constant or VectorOp.Load;
}

/// <summary>Hands out the slots of a frame, the block of memory that a set of kernels shares.</summary>
internal sealed class FrameLayout(VectorWidth width, string name = "kernel")
{
    private bool isClosed;

    /// <summary>What a profiler calls the kernels, where the JIT compiles them.</summary>
    public string Name => name;

    public VectorWidth Width => width;

    public Precision Precision { get; init; } = Precision.Double;

    public int LaneCount => (int)width * sizeof(double) / Precision.Bytes;

    public int Slots { get; private set; }

    /// <summary>For a frame to be made. A kernel compiled after that could write past its end.</summary>
    public void Close() => isClosed = true;

    public Slot Allocate(int count = 1)
    {
        if (isClosed && count > 0)
        {
            throw new InvalidOperationException($"A frame of the {name} kernels was made before all were compiled.");
        }

        Slots += count;
        return new(Origin.Frame, Slots - count);
    }
}
