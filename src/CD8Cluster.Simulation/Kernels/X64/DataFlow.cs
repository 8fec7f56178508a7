namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>Turns instructions into operations on values whose uses are known, and drops what nothing needs.</summary>
internal sealed class DataFlow
{
    private readonly IReadOnlyList<Instruction> code;
    private readonly Precision precision;
    private readonly int[] readers;
    private readonly Value?[] results;
    private readonly SlotValues slots = new();
    private readonly Dictionary<long, Value> constants = [];
    private readonly HashSet<Value> imported = [];
    private int blockStart = -1;

    public DataFlow(IReadOnlyList<Instruction> code, Precision precision)
    {
        this.code = code;
        this.precision = precision;
        readers = CountReaders(code);
        results = new Value?[code.Count];
        for (int id = 0; id < code.Count; id++)
        {
            if (!code[id].IsLeaf && (readers[id] > 0 || HasEffect(code[id].Op)))
            {
                Translate(id);
            }
        }
    }

    public List<Operation> Operations { get; } = [];

    /// <summary>The bits of one lane of each.</summary>
    public List<long> Constants { get; } = [];

    private int Position => Operations.Count;

    private static bool HasEffect(VectorOp op) =>
        op
            is VectorOp.Store
                or VectorOp.StoreLaneBits
                or VectorOp.Assign
                or VectorOp.LoopStart
                or VectorOp.ListLoopStart
                or VectorOp.IfAnyLane
                or VectorOp.BlockEnd
                or VectorOp.CallKernel
                or VectorOp.CallEachLane
                or VectorOp.LookUp;

    private static int[] CountReaders(IReadOnlyList<Instruction> code)
    {
        int[] readers = new int[code.Count];
        for (int id = code.Count - 1; id >= 0; id--)
        {
            Instruction instruction = code[id];
            bool isNeeded = readers[id] > 0 || HasEffect(instruction.Op);
            foreach (int operand in (ReadOnlySpan<int>)[instruction.A, instruction.B, instruction.C])
            {
                if (isNeeded && operand >= 0)
                {
                    readers[operand]++;
                }
            }
        }

        return readers;
    }

    private void Translate(int id)
    {
        Instruction instruction = code[id];
        switch (instruction.Op)
        {
            case VectorOp.Store or VectorOp.StoreLaneBits:
                Value stored = Read(instruction.A);
                Value contents = slots.Write(instruction.Slot, Position);
                Append(instruction, [stored]).Result = contents;
                break;
            case VectorOp.Assign:
                Assign(instruction);
                break;
            case VectorOp.LoopStart or VectorOp.ListLoopStart:
                slots.BeginLoop(Position, (int)instruction.Data, Body(id));
                BeginBlock(instruction);
                break;
            case VectorOp.IfAnyLane:
                BeginBlock(instruction);
                break;
            case VectorOp.BlockEnd:
                EndBlock(instruction);
                break;
            case VectorOp.CallKernel or VectorOp.CallEachLane or VectorOp.LookUp:
                Append(instruction, []);
                slots.Forget(Position);
                break;
            default:
                results[id] = Compute(instruction, Operands(instruction));
                break;
        }
    }

    private Value[] Operands(Instruction instruction) =>
        instruction switch
        {
            { Op: VectorOp.Abs } => [Read(instruction.A), Constant(precision.AllButSign)],
            { B: < 0 } => [Read(instruction.A)],
            { C: < 0 } => [Read(instruction.A), Read(instruction.B)],
            _ => [Read(instruction.A), Read(instruction.B), Read(instruction.C)],
        };

    private Value Compute(Instruction instruction, Value[] operands)
    {
        // A blend looks only at signs, which is not enough where a lane's bits may differ.
        if (instruction.Op == VectorOp.ConditionalSelect && operands is [{ IsMask: false } bits, var set, var clear])
        {
            Value difference = Compute(new(VectorOp.Xor), [set, clear]);
            Value change = Compute(new(VectorOp.BitwiseAnd), [difference, bits]);
            return Compute(new(VectorOp.Xor), [change, clear]);
        }

        Operation operation = Append(instruction, operands);
        operation.Result = new()
        {
            Since = Position,
            IsVariable = instruction.Op == VectorOp.Variable,
            IsMask = instruction.Op switch
            {
                VectorOp.LessThan or VectorOp.LessThanOrEqual or VectorOp.Equals => true,
                VectorOp.BitwiseAnd or VectorOp.BitwiseOr or VectorOp.Xor => operands[0].IsMask && operands[1].IsMask,
                _ => false,
            },
        };
        return operation.Result;
    }

    // A result that is only there to be assigned is computed straight into its variable.
    private void Assign(Instruction instruction)
    {
        Value variable = results[instruction.B]!;
        bool isJustComputed = results[instruction.A] is { IsVariable: false } value && value == Operations[^1].Result;
        if (!isJustComputed || readers[instruction.A] > 1)
        {
            Append(instruction, [Read(instruction.A)]);
        }

        Operations[^1].Result = variable;
        Use(variable, Position - 1);
    }

    private List<Instruction> Body(int start)
    {
        List<Instruction> body = [];
        for (int id = start + 1; code[id].Op != VectorOp.BlockEnd; id++)
        {
            body.Add(code[id]);
        }

        return body;
    }

    private void BeginBlock(Instruction instruction)
    {
        blockStart = Position;
        Append(instruction, []).Imports = [];
    }

    // What a loop takes from outside is needed again by its next round.
    private void EndBlock(Instruction instruction)
    {
        Operation start = Operations[blockStart];
        start.End = Position;
        if (start.Op != VectorOp.IfAnyLane)
        {
            start.Imports!.ForEach(value => value.AddUse(start.End));
        }

        slots.EndBlock(Position);
        imported.Clear();
        blockStart = -1;
        Append(instruction, []);
    }

    private Operation Append(Instruction instruction, Value[] operands)
    {
        foreach (Value operand in operands)
        {
            Use(operand, Position);
        }

        Operations.Add(new(instruction, operands));
        return Operations[^1];
    }

    private void Use(Value value, int position)
    {
        value.AddUse(position);
        if (value.Since <= blockStart && imported.Add(value))
        {
            Operations[blockStart].Imports!.Add(value);
        }
    }

    private Value Read(int id) =>
        code[id].Op switch
        {
            VectorOp.Constant => Constant(precision.ToBits(BitConverter.Int64BitsToDouble(code[id].Data))),
            VectorOp.Load => slots.Read(code[id].Slot, Position),
            _ => results[id]!,
        };

    private Value Constant(long bits)
    {
        if (!constants.TryGetValue(bits, out Value? value))
        {
            value = constants[bits] = new() { Constant = Constants.Count, IsLeaf = true };
            Constants.Add(bits);
        }

        return value;
    }
}
