using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// Records a kernel as a list of vector instructions, sharing repeated ones. A loaded value is read again at each
/// use, so it must not be used after its slot is overwritten.
/// </summary>
internal sealed class KernelBuilder(FrameLayout layout)
{
    private readonly List<Instruction> code = [];
    private readonly Dictionary<Instruction, int> shared = [];
    private readonly Dictionary<Slot, int> versions = [];

    public Instruction this[Lanes value] => code[value.Id];

    public Lanes Constant(double value) => Pure(new(VectorOp.Constant, Data: BitConverter.DoubleToInt64Bits(value)));

    public Lanes Load(Slot slot) => Pure(new(VectorOp.Load, Slot: slot, Data: versions.GetValueOrDefault(slot)));

    public void Store(Slot slot, Lanes value)
    {
        Append(new(VectorOp.Store, value.Id, Slot: slot));
        versions[slot] = versions.GetValueOrDefault(slot) + 1;
    }

    /// <summary>Writes a mask as one integer with a bit for each lane.</summary>
    public void StoreLaneBits(Slot slot, Lanes mask) => Append(new(VectorOp.StoreLaneBits, mask.Id, Slot: slot));

    /// <summary>A copy held in a register, which outlives changes to the slot it came from.</summary>
    public Lanes Hold(Lanes value) => Append(new(VectorOp.Variable, value.Id));

    public Lanes CallEachLane(Op function, Lanes x, Lanes y)
    {
        Slot scratch = layout.Allocate(2);
        Store(scratch, x);
        Store(scratch + 1, y);
        Append(new(VectorOp.CallEachLane, Slot: scratch, Data: (long)function));
        return Load(scratch);
    }

    /// <summary>Repeats the body along the frame's arrays, which it reaches through <see cref="Slot.Current"/>.</summary>
    public void Loop(int count, Action body)
    {
        if (count > 0)
        {
            shared.Clear();
            Append(new(VectorOp.LoopStart, Data: count));
            body();
            Append(new(VectorOp.LoopEnd));
            shared.Clear();
        }
    }

    /// <summary>A loop that carries one value from each round to the next.</summary>
    public Lanes Fold(int count, Lanes seed, Func<Lanes, Lanes> body)
    {
        Lanes carried = Hold(seed);
        Loop(count, () => Append(new(VectorOp.Assign, body(carried).Id, carried.Id)));
        return carried;
    }

    public Lanes Pure(Instruction instruction) =>
        new(this, shared.TryGetValue(instruction, out int id) ? id : shared[instruction] = Append(instruction).Id);

    public Kernel Compile() => new(KernelEmitter.Emit(code, layout));

    private Lanes Append(Instruction instruction)
    {
        code.Add(instruction);
        return new(this, code.Count - 1);
    }
}
