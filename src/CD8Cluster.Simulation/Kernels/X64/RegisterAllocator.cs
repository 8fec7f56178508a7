namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>
/// Keeps values in vector registers as code is written. When none is free, it gives up the value whose next use is
/// furthest off (Belady 1966), and saves it in the frame if it must.
/// </summary>
internal sealed class RegisterAllocator(VectorWriter writer, FrameLayout layout)
{
    // Registers that a block's own work is left with, when values from outside are loaded ahead of it.
    private const int WorkingRegisters = 4;

    // A block may be skipped, so loading ahead of it pays only for a value that many later ones want too.
    private const int UsesWorthLoadingAhead = 4;

    private readonly Value?[] held = new Value?[writer.RegisterCount];
    private readonly Stack<Slot> spareSlots = [];
    private readonly Value?[] heldBeforeBlock = new Value?[writer.RegisterCount];
    private readonly bool[] savedBeforeBlock = new bool[writer.RegisterCount];
    private int blockEnd = Value.Never;

    /// <summary>That of the operation being written.</summary>
    public int Position { get; set; }

    private int FreeCount => held.AsSpan().Count((Value?)null);

    public bool IsLastUse(Value value) => value.LastUse <= Position;

    /// <summary>Puts the value in a register.</summary>
    public int Load(Value value)
    {
        if (!value.IsInRegister)
        {
            LoadInto(Take(), value);
        }

        return value.Register;
    }

    /// <summary>The first use after the present one.</summary>
    public int LaterUse(Value value) => value.UseAfter(Position);

    /// <summary>Whether it is used again before the present block ends.</summary>
    public bool IsWorthKeeping(Value value) => LaterUse(value) < blockEnd;

    /// <summary>A register for the result: its own, else that of an operand which is finished with, else another.</summary>
    public int Choose(Value result, params ReadOnlySpan<Value> overwritable)
    {
        if (result.IsInRegister)
        {
            return result.Register;
        }

        foreach (Value operand in overwritable)
        {
            if (operand.IsInRegister && IsLastUse(operand))
            {
                return operand.Register;
            }
        }

        return Take();
    }

    /// <summary>Records that the register now holds a new result.</summary>
    public void Define(Value result, int register)
    {
        held[register]?.Register = Value.NoRegister;
        held[register] = result;
        result.Register = register;
        result.IsSaved = false;
    }

    /// <summary>Frees what the value has, if it is finished with.</summary>
    public void Release(Value value)
    {
        if (!IsLastUse(value))
        {
            return;
        }

        if (value.IsInRegister)
        {
            Drop(value);
        }

        if (value is { IsLeaf: false, Home: { } home })
        {
            spareSlots.Push(home);
            value.Home = null;
        }
    }

    /// <summary>Empties every register, as a call needs.</summary>
    public void EvictAll() => Array.ForEach(held, Evict);

    public void BeginBlock(Operation start)
    {
        bool isLoop = start.Op != VectorOp.IfAnyLane;
        List<Value> imports = start.Imports!;
        if (isLoop)
        {
            MakeRoomForLoop(start);
        }

        foreach (Value value in imports)
        {
            if (FreeCount > WorkingRegisters && (isLoop || value.UsesFrom(Position) >= UsesWorthLoadingAhead))
            {
                Load(value);
            }
        }

        // The block may assign to a variable, or an earlier round of it may have.
        for (int register = 0; register < held.Length; register++)
        {
            Value? value = heldBeforeBlock[register] = held[register];
            value?.IsSaved &= !value.IsVariable;
            savedBeforeBlock[register] = value is { IsSaved: true };
        }

        blockEnd = start.End;
    }

    /// <summary>Puts everything back as the block found it, so that it may be skipped or repeated.</summary>
    public void EndBlock()
    {
        for (int register = 0; register < held.Length; register++)
        {
            if (held[register] != heldBeforeBlock[register])
            {
                Evict(held[register]);
            }
        }

        for (int register = 0; register < held.Length; register++)
        {
            if (heldBeforeBlock[register] is { } value && value.LastUse >= Position)
            {
                if (!value.IsInRegister)
                {
                    LoadInto(register, value);
                }

                value.IsSaved = savedBeforeBlock[register];
            }
        }

        blockEnd = Value.Never;
    }

    // What a loop pushes out, it must fetch back in every round. So values that it does not use leave first.
    private void MakeRoomForLoop(Operation start)
    {
        int wanted = WorkingRegisters + 1 + start.Imports!.Count(value => !value.IsInRegister);
        while (FreeCount < wanted && Furthest() is { } value && value.NextUse(Position) > start.End)
        {
            Evict(value);
        }
    }

    private int Take()
    {
        if (FreeCount == 0)
        {
            Evict(Furthest());
        }

        return Array.IndexOf(held, null);
    }

    // Saving costs a store as well as a load, so it counts double. Operands in use are at no distance, and stay.
    private Value? Furthest()
    {
        Value? furthest = null;
        long greatest = -1;
        foreach (Value? value in held)
        {
            long distance = value is null ? -1 : (long)value.NextUse(Position) - Position;
            distance *= value is { IsLeaf: true } or { IsSaved: true } ? 2 : 1;
            if (distance > greatest)
            {
                furthest = value;
                greatest = distance;
            }
        }

        return furthest;
    }

    private void Evict(Value? value)
    {
        if (value is null)
        {
            return;
        }

        if (!value.IsLeaf && !value.IsSaved)
        {
            value.Home ??= SpareSlot();
            writer.Store(value.Home.Value, value.Register);
            value.IsSaved = true;
        }

        Drop(value);
    }

    private void Drop(Value value)
    {
        held[value.Register] = null;
        value.Register = Value.NoRegister;
    }

    private void LoadInto(int register, Value value)
    {
        writer.Move(register, value);
        held[register] = value;
        value.Register = register;
    }

    private Slot SpareSlot() => spareSlots.TryPop(out Slot slot) ? slot : layout.Allocate();
}
