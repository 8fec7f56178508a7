using Iced.Intel;
using MachineInstruction = Iced.Intel.Instruction;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>Writes a kernel's loops, branches and calls. Blocks do not nest.</summary>
internal sealed class ControlWriter(CodeBuffer buffer, VectorWidth width)
{
    // An odd number of pushes leaves the stack aligned to 16 bytes, as a call needs.
    private static readonly Register[] FrameAlone = [Addressing.Frame];
    private static readonly Register[] AllInUse =
    [
        Addressing.Frame,
        Addressing.Input,
        Addressing.Output,
        Addressing.Cursor,
        Addressing.Progress,
    ];

    private static readonly Register[] LaterArguments = [Register.RSI, Register.RDX, Register.RCX];

    private readonly Addressing addresses = new(width);
    private VectorOp? block;
    private int top;
    private int jump;

    /// <summary>Whether the kernel has an input and an output, which its calls must then leave as they were.</summary>
    public bool HasArrays { get; init; }

    public void BeginBlock(Instruction start)
    {
        block = start.Op;
        if (block == VectorOp.IfAnyLane)
        {
            buffer.Write(MachineInstruction.Create(Code.Cmp_rm32_imm8, addresses.Of(start.Slot), 0));
            jump = buffer.JumpAhead(Code.Je_rel32_64);
        }
        else if (block == VectorOp.LoopStart)
        {
            Point(Addressing.Cursor, new(Origin.Frame, 0));
            Point(Addressing.Progress, new(Origin.Frame, (int)start.Data));
        }
        else
        {
            Point(Addressing.Progress, start.Slot);
            TakeListed();
            jump = buffer.JumpAhead(Code.Jb_rel32_64);
        }

        top = buffer.Length;
    }

    public void EndBlock()
    {
        if (block == VectorOp.LoopStart)
        {
            buffer.Write(MachineInstruction.Create(Code.Add_rm64_imm8, Addressing.Cursor, addresses.VectorBytes));
            buffer.Write(MachineInstruction.Create(Code.Cmp_r64_rm64, Addressing.Cursor, Addressing.Progress));
            buffer.JumpBack(Code.Jb_rel32_64, top);
        }
        else
        {
            if (block == VectorOp.ListLoopStart)
            {
                buffer.Write(MachineInstruction.Create(Code.Add_rm64_imm8, Addressing.Progress, sizeof(int)));
                TakeListed();
                buffer.JumpBack(Code.Jae_rel32_64, top);
            }

            buffer.Land(jump);
        }

        block = null;
    }

    public void CallKernel(nint address, Slot input, Slot output)
    {
        Register[] saved = Save();
        Point(Addressing.Input, input);
        Point(Addressing.Output, output);
        CallAndRestore(address, saved);
    }

    /// <summary>Calls a function on a slot's address and up to three whole numbers.</summary>
    public void CallFunction(nint address, Slot slot, params ReadOnlySpan<long> arguments)
    {
        Register[] saved = Save();
        Point(Addressing.Frame, slot);
        for (int argument = 0; argument < arguments.Length; argument++)
        {
            buffer.Write(MachineInstruction.Create(Code.Mov_r64_imm64, LaterArguments[argument], arguments[argument]));
        }

        LeaveVectorCode();
        CallAndRestore(address, saved);
    }

    public void Return()
    {
        LeaveVectorCode();
        buffer.Write(MachineInstruction.Create(Code.Retnq));
    }

    // Without this, SSE code that follows runs slowly on Intel's processors.
    private void LeaveVectorCode() => buffer.Write(MachineInstruction.Create(Code.VEX_Vzeroupper));

    // Adding the -1 that ends a list sets the carry flag, as no offset does.
    private void TakeListed()
    {
        var entry = new MemoryOperand(Addressing.Progress);
        buffer.Write(MachineInstruction.Create(Code.Movsxd_r64_rm32, Addressing.Cursor, entry));
        buffer.Write(MachineInstruction.Create(Code.Add_r64_rm64, Addressing.Cursor, Addressing.Frame));
    }

    private void Point(Register register, Slot slot) =>
        buffer.Write(MachineInstruction.Create(Code.Lea_r64_m, register, addresses.Of(slot)));

    private Register[] Save()
    {
        Register[] saved = HasArrays || block is VectorOp.LoopStart or VectorOp.ListLoopStart ? AllInUse : FrameAlone;
        foreach (Register register in saved)
        {
            buffer.Write(MachineInstruction.Create(Code.Push_r64, register));
        }

        return saved;
    }

    private void CallAndRestore(nint address, Register[] saved)
    {
        buffer.Write(MachineInstruction.Create(Code.Mov_r64_imm64, Addressing.Scratch, (long)address));
        buffer.Write(MachineInstruction.Create(Code.Call_rm64, Addressing.Scratch));
        for (int register = saved.Length - 1; register >= 0; register--)
        {
            buffer.Write(MachineInstruction.Create(Code.Pop_r64, saved[register]));
        }
    }
}
