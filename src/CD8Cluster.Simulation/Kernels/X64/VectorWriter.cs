using Iced.Intel;
using MachineInstruction = Iced.Intel.Instruction;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>
/// Writes vector instructions of one width and precision. A number is a register, and a <see cref="Value"/> may be in
/// one or in memory.
/// </summary>
internal sealed class VectorWriter(CodeBuffer buffer, FrameLayout layout)
{
    private const Register Mask = Register.K1;

    private readonly Addressing addresses = new(layout.Width);
    private readonly Register firstVector = layout.Width switch
    {
        VectorWidth.Bits128 => Register.XMM0,
        VectorWidth.Bits256 => Register.YMM0,
        VectorWidth.Bits512 => Register.ZMM0,
    };

    /// <summary>Whether the instructions are those of AVX-512.</summary>
    public bool IsWide { get; } = layout.Width == VectorWidth.Bits512;

    public int RegisterCount => IsWide ? 32 : 16;

    public void Move(int to, Value from)
    {
        if (from.Register != to)
        {
            Write(VectorCodes.Move, to, from);
        }
    }

    public void Store(Slot slot, int from) =>
        buffer.Write(MachineInstruction.Create(Pick(VectorCodes.Store), addresses.Of(slot), Vector(from)));

    public void StoreLaneBits(Slot slot, int from)
    {
        Register bits = IsWide ? Mask : Addressing.Scratch32;

        buffer.Write(MachineInstruction.Create(Pick(VectorCodes.SignBits), bits, Vector(from)));
        if (IsWide)
        {
            buffer.Write(MachineInstruction.Create(Code.VEX_Kmovw_r32_kr, Addressing.Scratch32, Mask));
        }

        buffer.Write(MachineInstruction.Create(Code.Mov_rm32_r32, addresses.Of(slot), Addressing.Scratch32));
    }

    public void Write(VectorCodes codes, int to, Value from) =>
        buffer.Write(
            from.IsInRegister
                ? MachineInstruction.Create(Pick(codes), Vector(to), Vector(from.Register))
                : MachineInstruction.Create(Pick(codes), Vector(to), Memory(from))
        );

    public void Write(VectorCodes codes, int to, Value from, int immediate) =>
        buffer.Write(
            from.IsInRegister
                ? MachineInstruction.Create(Pick(codes), Vector(to), Vector(from.Register), immediate)
                : MachineInstruction.Create(Pick(codes), Vector(to), Memory(from), immediate)
        );

    public void Write(VectorCodes codes, int to, int left, Value right) =>
        buffer.Write(
            right.IsInRegister
                ? MachineInstruction.Create(Pick(codes), Vector(to), Vector(left), Vector(right.Register))
                : MachineInstruction.Create(Pick(codes), Vector(to), Vector(left), Memory(right))
        );

    public void Compare(VectorCodes codes, int to, int left, Value right, int predicate)
    {
        WriteWithImmediate(codes, IsWide ? Mask : Vector(to), left, right, predicate);
        if (IsWide)
        {
            buffer.Write(MachineInstruction.Create(Pick(VectorCodes.LanesOfMask), Vector(to), Mask));
        }
    }

    /// <summary>Below 512 bits.</summary>
    public void Blend(int to, int mask, Value whenSet, int whenClear)
    {
        Code code = Pick(VectorCodes.Select);
        buffer.Write(
            whenSet.IsInRegister
                ? MachineInstruction.Create(code, Vector(to), Vector(whenClear), Vector(whenSet.Register), Vector(mask))
                : MachineInstruction.Create(code, Vector(to), Vector(whenClear), Memory(whenSet), Vector(mask))
        );
    }

    /// <summary>At 512 bits: any function of three bits, of which the first is overwritten.</summary>
    public void Logic(int first, int second, Value third, int truthTable) =>
        WriteWithImmediate(VectorCodes.Select, Vector(first), second, third, truthTable);

    private void WriteWithImmediate(VectorCodes codes, Register to, int left, Value right, int immediate) =>
        buffer.Write(
            right.IsInRegister
                ? MachineInstruction.Create(Pick(codes), to, Vector(left), Vector(right.Register), immediate)
                : MachineInstruction.Create(Pick(codes), to, Vector(left), Memory(right), immediate)
        );

    private Register Vector(int number) => firstVector + number;

    private MemoryOperand Memory(Value value) =>
        value.Constant is { } index ? addresses.OfConstant(index) : addresses.Of(value.Home!.Value);

    private Code Pick(VectorCodes codes) => codes.For(layout.Width, layout.Precision);
}
