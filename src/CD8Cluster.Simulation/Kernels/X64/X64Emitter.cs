using System.Runtime.InteropServices;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>
/// Turns vector instructions into x86-64 machine code, with the bits that <see cref="Il.IlEmitter"/> gives. It
/// needs no JIT in the process.
/// </summary>
internal sealed class X64Emitter
{
    private readonly IReadOnlyList<Kernel> callees;
    private readonly FrameLayout layout;
    private readonly CodeBuffer buffer = new();
    private readonly VectorWriter vectors;
    private readonly ControlWriter control;
    private readonly RegisterAllocator registers;
    private readonly Arithmetic arithmetic;
    private readonly List<object> needs = [];
    private bool isSelfContained = true;
    private Operation? blockStart;

    private X64Emitter(IReadOnlyList<Kernel> callees, FrameLayout layout, bool hasArrays)
    {
        this.callees = callees;
        this.layout = layout;
        vectors = new(buffer, layout);
        control = new(buffer, layout.Width) { HasArrays = hasArrays };
        registers = new(vectors, layout);
        arithmetic = new(vectors, registers);
    }

    public static X64Kernel Emit(IReadOnlyList<Instruction> code, IReadOnlyList<Kernel> callees, FrameLayout layout)
    {
        bool hasArrays = code.Any(instruction => instruction.Slot.Origin is Origin.Input or Origin.Output);
        return new X64Emitter(callees, layout, hasArrays).Emit(new DataFlow(code, layout.Precision));
    }

    private X64Kernel Emit(DataFlow flow)
    {
        flow.Constants.ForEach(WriteConstant);
        int entry = buffer.Length;
        foreach (Operation operation in flow.Operations)
        {
            Write(operation);
            Array.ForEach(operation.Operands, registers.Release);
            if (operation.Result is { } result)
            {
                registers.Release(result);
            }

            registers.Position++;
        }

        control.Return();
        return new(buffer.Bytes, entry, needs, isSelfContained);
    }

    private void WriteConstant(long bits)
    {
        for (int lane = 0; lane < layout.LaneCount; lane++)
        {
            buffer.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<long>(in bits))[..layout.Precision.Bytes]);
        }
    }

    private void Write(Operation operation)
    {
        Instruction source = operation.Source;
        switch (source.Op)
        {
            case VectorOp.Store:
                Store(source.Slot, operation.Operands[0], operation.Result!);
                break;
            case VectorOp.StoreLaneBits:
                vectors.StoreLaneBits(source.Slot, registers.Load(operation.Operands[0]));
                break;
            case VectorOp.LoopStart or VectorOp.ListLoopStart or VectorOp.IfAnyLane:
                blockStart = operation;
                registers.BeginBlock(operation);
                control.BeginBlock(source);
                break;
            case VectorOp.BlockEnd:
                registers.EndBlock();
                control.EndBlock();
                blockStart!.Imports!.ForEach(registers.Release);
                break;
            case VectorOp.CallKernel or VectorOp.CallEachLane or VectorOp.LookUp:
                registers.EvictAll();
                Call(source);
                break;
            default:
                arithmetic.Write(operation);
                break;
        }
    }

    // A later load of the slot finds its contents still in the register.
    private void Store(Slot slot, Value value, Value contents)
    {
        int register = registers.Load(value);
        vectors.Store(slot, register);
        if (registers.IsLastUse(value))
        {
            registers.Define(contents, register);
        }
    }

    private void Call(Instruction call)
    {
        if (call.Op == VectorOp.CallKernel)
        {
            var callee = (X64Kernel)callees[(int)call.Data];
            needs.Add(callee);
            isSelfContained &= callee.IsSelfContained;
            control.CallKernel(callee.Address, call.Slot, new(Origin.Frame, (int)(call.Data >> 32)));
        }
        else if (call.Op == VectorOp.LookUp)
        {
            var table = new PinnedTable(call.Table!);
            needs.Add(table);
            isSelfContained = false;
            control.CallFunction(
                Callbacks.LookUp(layout.Precision),
                call.Slot,
                layout.LaneCount,
                table.Address,
                table.Knots
            );
        }
        else
        {
            isSelfContained = false;
            control.CallFunction(Callbacks.Apply(layout.Precision), call.Slot, layout.LaneCount, call.Data);
        }
    }
}
