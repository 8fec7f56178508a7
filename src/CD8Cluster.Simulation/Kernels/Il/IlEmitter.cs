using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Kernels.Il;

/// <summary>Turns vector instructions into IL, which the runtime compiles for any processor.</summary>
internal sealed unsafe class IlEmitter
{
    // The JIT keeps at most 1,024 locals in registers, and its time grows faster than a method's length.
    private const int OperationsPerMethod = 800;

    private static readonly ConditionalWeakTable<DynamicMethod, List<PinnedTable>> Tables = [];

    private readonly IReadOnlyList<Instruction> code;
    private readonly IReadOnlyDictionary<int, Slot> handedOn;
    private readonly VectorWidth width;
    private readonly Precision precision;
    private readonly int laneCount;
    private readonly Type vector;
    private readonly DynamicMethod method;
    private readonly ILGenerator il;
    private readonly Dictionary<int, LocalBuilder> locals = [];
    private readonly LocalBuilder cursor;
    private readonly LocalBuilder cursorEnd;
    private readonly IReadOnlyList<Kernel> callees;
    private Action? endBlock;

    private IlEmitter(
        IReadOnlyList<Instruction> code,
        IReadOnlyList<Kernel> callees,
        IReadOnlyDictionary<int, Slot> handedOn,
        FrameLayout layout
    )
    {
        this.code = code;
        this.callees = callees;
        this.handedOn = handedOn;
        width = layout.Width;
        precision = layout.Precision;
        laneCount = layout.LaneCount;
        vector = Intrinsic("Create").ReturnType;

        // The unused first argument lets the delegate be called without a thunk that shifts the others.
        method = new(
            layout.Name,
            null,
            [typeof(object), typeof(double*), typeof(double*), typeof(double*)],
            typeof(IlEmitter).Module,
            skipVisibility: true
        )
        {
            InitLocals = false,
        };
        il = method.GetILGenerator();
        cursor = il.DeclareLocal(typeof(double*));
        cursorEnd = il.DeclareLocal(typeof(double*));
    }

    private int VectorBytes => (int)width * sizeof(double);

    public static Kernel Emit(IReadOnlyList<Instruction> code, IReadOnlyList<Kernel> callees, FrameLayout layout)
    {
        List<List<int>> pieces = Cut(code);
        var handedOn = new Dictionary<int, Slot>();
        foreach (List<int> piece in pieces)
        {
            foreach (int id in piece)
            {
                foreach (int operand in (ReadOnlySpan<int>)[code[id].A, code[id].B, code[id].C])
                {
                    if (operand >= 0 && operand < piece[0] && !code[operand].IsLeaf && !handedOn.ContainsKey(operand))
                    {
                        handedOn[operand] = layout.Allocate();
                    }
                }
            }
        }

        return new IlKernel([.. pieces.Select(piece => new IlEmitter(code, callees, handedOn, layout).Method(piece))]);
    }

    private static List<List<int>> Cut(IReadOnlyList<Instruction> code)
    {
        List<List<int>> pieces =
        [
            [],
        ];
        bool inBlock = false;
        for (int id = 0; id < code.Count; id++)
        {
            if (!code[id].IsLeaf)
            {
                if (!inBlock && pieces[^1].Count >= OperationsPerMethod)
                {
                    pieces.Add([]);
                }

                pieces[^1].Add(id);
                inBlock =
                    code[id].Op is VectorOp.LoopStart or VectorOp.ListLoopStart or VectorOp.IfAnyLane
                    || (inBlock && code[id].Op != VectorOp.BlockEnd);
            }
        }

        return pieces;
    }

    private DynamicMethod Method(List<int> piece)
    {
        foreach (int id in piece)
        {
            if (!Effect(code[id]))
            {
                Compute(code[id]);
                il.Emit(OpCodes.Stloc, locals[id] = il.DeclareLocal(vector));
                if (handedOn.TryGetValue(id, out Slot slot))
                {
                    Effect(new(VectorOp.Store, id, Slot: slot));
                }
            }
        }

        il.Emit(OpCodes.Ret);
        return method;
    }

    private bool Effect(Instruction instruction)
    {
        switch (instruction.Op)
        {
            case VectorOp.Store:
                Address(instruction.Slot);
                Push(instruction.A);
                il.Emit(OpCodes.Stobj, vector);
                return true;
            case VectorOp.StoreLaneBits:
                Address(instruction.Slot);
                Push(instruction.A);
                il.Emit(OpCodes.Call, Intrinsic("ExtractMostSignificantBits"));
                il.Emit(OpCodes.Conv_U4);
                il.Emit(OpCodes.Stind_I4);
                return true;
            case VectorOp.Assign:
                if (locals.TryGetValue(instruction.B, out LocalBuilder? variable))
                {
                    Push(instruction.A);
                    il.Emit(OpCodes.Stloc, variable);
                }

                return !handedOn.TryGetValue(instruction.B, out Slot home)
                    || Effect(new(VectorOp.Store, instruction.A, Slot: home));
            case VectorOp.LoopStart:
                endBlock = BeginLoop((int)instruction.Data);
                return true;
            case VectorOp.ListLoopStart:
                endBlock = BeginListLoop(instruction.Slot);
                return true;
            case VectorOp.IfAnyLane:
                Label skip = il.DefineLabel();
                Address(instruction.Slot);
                il.Emit(OpCodes.Ldind_I4);
                il.Emit(OpCodes.Brfalse, skip);
                endBlock = () => il.MarkLabel(skip);
                return true;
            case VectorOp.BlockEnd:
                endBlock!();
                return true;
            case VectorOp.CallKernel:
                foreach (DynamicMethod callee in ((IlKernel)callees[(int)instruction.Data]).Methods)
                {
                    il.Emit(OpCodes.Ldnull);
                    il.Emit(OpCodes.Ldarg_1);
                    Address(instruction.Slot);
                    Address(new(Origin.Frame, (int)(instruction.Data >> 32)));
                    il.Emit(OpCodes.Call, callee);
                }

                return true;
            case VectorOp.LookUp:
                Address(instruction.Slot);
                LookUp(new(instruction.Table!));
                return true;
            case VectorOp.CallEachLane:
                Address(instruction.Slot);
                il.Emit(OpCodes.Ldc_I4, laneCount);
                il.Emit(OpCodes.Ldc_I4, (int)instruction.Data);
                CallEachLane(nameof(EachLane.Apply));
                return true;
            default:
                return false;
        }
    }

    private void LookUp(PinnedTable table)
    {
        Tables.GetOrCreateValue(method).Add(table);
        il.Emit(OpCodes.Ldc_I4, laneCount);
        il.Emit(OpCodes.Ldc_I8, table.Address);
        il.Emit(OpCodes.Conv_U);
        il.Emit(OpCodes.Ldc_I4, table.Knots);
        CallEachLane(nameof(EachLane.LookUp));
    }

    private void CallEachLane(string name) =>
        il.Emit(OpCodes.Call, typeof(EachLane).GetMethod(name)!.MakeGenericMethod(precision.Number));

    private Action BeginLoop(int count)
    {
        Label top = il.DefineLabel();
        Address(new(Origin.Frame, 0));
        il.Emit(OpCodes.Stloc, cursor);
        Address(new(Origin.Frame, count));
        il.Emit(OpCodes.Stloc, cursorEnd);
        il.MarkLabel(top);
        return () =>
        {
            Address(new(Origin.Cursor, 1));
            il.Emit(OpCodes.Stloc, cursor);
            il.Emit(OpCodes.Ldloc, cursor);
            il.Emit(OpCodes.Ldloc, cursorEnd);
            il.Emit(OpCodes.Blt_Un, top);
        };
    }

    private Action BeginListLoop(Slot list)
    {
        Label top = il.DefineLabel();
        Label test = il.DefineLabel();
        LocalBuilder entry = il.DeclareLocal(typeof(int*));
        Address(list);
        il.Emit(OpCodes.Stloc, entry);
        il.Emit(OpCodes.Br, test);
        il.MarkLabel(top);
        return () =>
        {
            il.Emit(OpCodes.Ldloc, entry);
            il.Emit(OpCodes.Ldc_I4, sizeof(int));
            il.Emit(OpCodes.Add);
            il.Emit(OpCodes.Stloc, entry);
            il.MarkLabel(test);
            il.Emit(OpCodes.Ldarg_1);
            il.Emit(OpCodes.Ldloc, entry);
            il.Emit(OpCodes.Ldind_I4);
            il.Emit(OpCodes.Conv_I);
            il.Emit(OpCodes.Add);
            il.Emit(OpCodes.Stloc, cursor);
            il.Emit(OpCodes.Ldloc, cursor);
            il.Emit(OpCodes.Ldarg_1);
            il.Emit(OpCodes.Bge_Un, top);
        };
    }

    private void Compute(Instruction instruction)
    {
        bool isShift = instruction.Op is VectorOp.ShiftBitsLeft or VectorOp.ShiftBitsRight;
        bool onBits = isShift || instruction.Op is VectorOp.AddBits or VectorOp.SubtractBits;
        foreach (int operand in (ReadOnlySpan<int>)[instruction.A, instruction.B, instruction.C])
        {
            Push(operand);
            if (onBits && operand >= 0)
            {
                il.Emit(OpCodes.Call, Intrinsic($"As{precision.Bits.Name}"));
            }
        }

        if (onBits)
        {
            if (isShift)
            {
                il.Emit(OpCodes.Ldc_I4, (int)instruction.Data);
            }

            string name = instruction.Op switch
            {
                VectorOp.ShiftBitsLeft => "ShiftLeft",
                VectorOp.ShiftBitsRight => "ShiftRightLogical",
                VectorOp.AddBits => "Add",
                _ => "Subtract",
            };
            il.Emit(OpCodes.Call, Intrinsic(name, precision.Bits));
            il.Emit(OpCodes.Call, Intrinsic($"As{precision.Number.Name}", precision.Bits));
        }
        else if (instruction.Op != VectorOp.Variable)
        {
            il.Emit(OpCodes.Call, Intrinsic(instruction.Op.ToString()));
        }
    }

    private void Push(int id)
    {
        if (id < 0)
        {
            return;
        }

        if (locals.TryGetValue(id, out LocalBuilder? local))
        {
            il.Emit(OpCodes.Ldloc, local);
        }
        else if (code[id].Op == VectorOp.Constant)
        {
            PushNumber(BitConverter.Int64BitsToDouble(code[id].Data));
            il.Emit(OpCodes.Call, Intrinsic("Create"));
        }
        else
        {
            Address(code[id].Op == VectorOp.Load ? code[id].Slot : handedOn[id]);
            il.Emit(OpCodes.Ldobj, vector);
        }
    }

    private void PushNumber(double value)
    {
        if (precision.IsSingle)
        {
            il.Emit(OpCodes.Ldc_R4, (float)value);
        }
        else
        {
            il.Emit(OpCodes.Ldc_R8, value);
        }
    }

    private void Address(Slot slot)
    {
        if (slot.Origin == Origin.Cursor)
        {
            il.Emit(OpCodes.Ldloc, cursor);
        }
        else
        {
            OpCode argument = slot.Origin switch
            {
                Origin.Frame or Origin.Cursor => OpCodes.Ldarg_1,
                Origin.Input => OpCodes.Ldarg_2,
                Origin.Output => OpCodes.Ldarg_3,
            };
            il.Emit(argument);
        }

        il.Emit(OpCodes.Ldc_I4, slot.Index * VectorBytes);
        il.Emit(OpCodes.Add);
    }

    private MethodInfo Intrinsic(string name, Type? element = null) =>
        VectorMethods.Find(width, name, element ?? precision.Number);
}
