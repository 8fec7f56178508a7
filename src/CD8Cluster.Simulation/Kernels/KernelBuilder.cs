using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// Records a kernel as a list of vector instructions, sharing repeated ones. A loaded value is read again at each
/// use, so it must not be used after its slot is overwritten. When <paramref name="unrolled"/>, loops are written
/// out and stored values are reused from registers, which suits a system of a few states.
/// </summary>
internal sealed class KernelBuilder(FrameLayout layout, bool unrolled = false)
{
    private readonly List<Instruction> code = [];
    private readonly List<Kernel> callees = [];
    private readonly Dictionary<Instruction, int> shared = [];
    private readonly Dictionary<Slot, int> versions = [];
    private readonly Dictionary<Slot, Lanes> justStored = [];
    private int round;

    public bool HasX86Minimum { get; } = Processor.HasX86Instructions(layout.Width);

    public Precision Precision => layout.Precision;

    public Instruction this[Lanes value] => code[value.Id];

    public Lanes Constant(double value) => Pure(new(VectorOp.Constant, Data: BitConverter.DoubleToInt64Bits(value)));

    public Lanes Load(Slot slot) =>
        justStored.TryGetValue(slot = Placed(slot), out Lanes value)
            ? value
            : Pure(new(VectorOp.Load, Slot: slot, Data: versions.GetValueOrDefault(slot)));

    public void Store(Slot slot, Lanes value)
    {
        Append(new(VectorOp.Store, value.Id, Slot: slot = Placed(slot)));
        versions[slot] = versions.GetValueOrDefault(slot) + 1;
        justStored.Remove(slot);
        if (unrolled && this[value].Op != VectorOp.Load)
        {
            justStored[slot] = value;
        }
    }

    /// <summary>Writes a mask as one integer with a bit for each lane.</summary>
    public void StoreLaneBits(Slot slot, Lanes mask) => Append(new(VectorOp.StoreLaneBits, mask.Id, Slot: slot));

    /// <summary>
    /// A copy held in a register, which outlives changes to the slot it came from and can be assigned to.
    /// </summary>
    public Lanes Hold(Lanes value) => Append(new(VectorOp.Variable, value.Id));

    public void Assign(Lanes held, Lanes value) => Append(new(VectorOp.Assign, value.Id, held.Id));

    public Lanes CallEachLane(Op function, Lanes x, Lanes y)
    {
        Slot scratch = layout.Allocate(2);
        Store(scratch, x);
        Store(scratch + 1, y);
        Append(new(VectorOp.CallEachLane, Slot: scratch, Data: (long)function));
        justStored.Remove(scratch);
        return Load(scratch);
    }

    public Lanes LookUp(StepFunction table, Lanes x)
    {
        Slot scratch = layout.Allocate();
        Store(scratch, x);
        Append(new(VectorOp.LookUp, Slot: scratch, Table: table));
        justStored.Remove(scratch);
        return Load(scratch);
    }

    /// <summary>
    /// Runs another kernel on two arrays of the frame, which it must reach in no other way. No value computed before
    /// may be used after.
    /// </summary>
    public void Call(Kernel kernel, Slot input, Slot output)
    {
        ArgumentOutOfRangeException.ThrowIfEqual(output, input);
        callees.Add(kernel);
        Append(new(VectorOp.CallKernel, Slot: input, Data: ((long)output.Index << 32) | (uint)(callees.Count - 1)));
        shared.Clear();
    }

    /// <summary>
    /// Repeats the body along the frame's arrays, which it reaches through <see cref="Slot.Current"/>.
    /// </summary>
    public void Loop(LoopRange range, Action body)
    {
        for (round = 0; unrolled && round < range.Count; round++)
        {
            body();
        }

        if (!unrolled && range.Count > 0)
        {
            Block(
                range.Listed is { } list
                    ? new(VectorOp.ListLoopStart, Slot: list, Data: range.Count)
                    : new(VectorOp.LoopStart, Data: range.Count),
                body
            );
        }
    }

    /// <summary>A loop that carries one value from each round to the next.</summary>
    public Lanes Fold(LoopRange range, Lanes seed, Func<Lanes, Lanes> body)
    {
        Lanes carried = unrolled ? seed : Hold(seed);
        Loop(range, unrolled ? () => carried = body(carried) : () => Assign(carried, body(carried)));
        return carried;
    }

    /// <summary>A loop that carries two values.</summary>
    public (Lanes, Lanes) Fold(
        LoopRange range,
        (Lanes First, Lanes Second) seeds,
        Func<Lanes, Lanes, (Lanes, Lanes)> body
    )
    {
        Lanes second = unrolled ? seeds.Second : Hold(seeds.Second);
        Lanes first = Fold(range, seeds.First, carried =>
        {
            (Lanes nextFirst, Lanes nextSecond) = body(carried, second);
            if (unrolled)
            {
                second = nextSecond;
            }
            else
            {
                Assign(second, nextSecond);
            }

            return nextFirst;
        });
        return (first, second);
    }

    /// <summary>
    /// Runs the body only if some lane's bit is set. Values computed in it must not be used after it.
    /// </summary>
    public void IfAnyLane(Slot laneBits, Action body) => Block(new(VectorOp.IfAnyLane, Slot: laneBits), body);

    public Lanes Pure(Instruction instruction) =>
        new(this, shared.TryGetValue(instruction, out int id) ? id : shared[instruction] = Append(instruction).Id);

    public Kernel Compile() => CompileWith(KernelCache.Compile);

    /// <summary>The kernels that it calls must be from the same emitter.</summary>
    public Kernel CompileWith(Emitter emit) => emit(code, callees, layout);

    private Slot Placed(Slot slot) =>
        unrolled && slot.Origin == Origin.Cursor ? new(Origin.Frame, slot.Index + round) : slot;

    private void Block(Instruction start, Action body)
    {
        shared.Clear();
        Append(start);
        body();
        Append(new(VectorOp.BlockEnd));
        shared.Clear();
    }

    private Lanes Append(Instruction instruction)
    {
        code.Add(instruction);
        return new(this, code.Count - 1);
    }
}
