using System.Collections.Concurrent;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>Turns vector instructions into IL, which the runtime compiles for this processor.</summary>
internal sealed unsafe class KernelEmitter
{
    // The JIT keeps at most 1,024 locals in registers, and its time grows faster than a method's length.
    private const int OperationsPerMethod = 800;

    private static readonly ConcurrentDictionary<(VectorWidth, string, Type), MethodInfo> Intrinsics = [];

    private readonly IReadOnlyList<Instruction> code;
    private readonly IReadOnlyDictionary<int, Slot> handedOn;
    private readonly VectorWidth width;
    private readonly Type vector;
    private readonly DynamicMethod method;
    private readonly ILGenerator il;
    private readonly Dictionary<int, LocalBuilder> locals = [];
    private readonly LocalBuilder cursor, cursorEnd;
    private Label loopTop;

    private KernelEmitter(IReadOnlyList<Instruction> code, IReadOnlyDictionary<int, Slot> handedOn, VectorWidth width)
    {
        (this.code, this.handedOn, this.width) = (code, handedOn, width);
        vector = Intrinsic("Create").ReturnType;

        // The unused first argument lets the delegate be called without a thunk that shifts the others.
        method = new("kernel", null, [typeof(object), typeof(double*), typeof(double*), typeof(double*)], typeof(KernelEmitter).Module, skipVisibility: true) { InitLocals = false };
        il = method.GetILGenerator();
        (cursor, cursorEnd) = (il.DeclareLocal(typeof(double*)), il.DeclareLocal(typeof(double*)));
    }

    private int VectorBytes => (int)width * sizeof(double);

    public static KernelMethod[] Emit(IReadOnlyList<Instruction> code, FrameLayout layout)
    {
        int[][] pieces = [.. Enumerable.Range(0, code.Count).Where(id => !code[id].IsLeaf).Chunk(OperationsPerMethod)];
        if (pieces.Length > 1 && code.Any(instruction => instruction.Op == VectorOp.LoopStart))
        {
            throw new InvalidOperationException("A kernel with a loop must fit in one method.");
        }

        var handedOn = new Dictionary<int, Slot>();
        foreach (int[] piece in pieces)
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

        return [.. pieces.Select(piece => new KernelEmitter(code, handedOn, layout.Width).Method(piece))];
    }

    private static void EachLane(double* x, int lanes, Op function)
    {
        for (int lane = 0; lane < lanes; lane++)
        {
            x[lane] = ScalarMath.Apply(function, x[lane], x[lanes + lane]);
        }
    }

    private KernelMethod Method(int[] piece)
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
        return method.CreateDelegate<KernelMethod>(null);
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
                Push(instruction.A);
                il.Emit(OpCodes.Stloc, locals[instruction.B]);
                return true;
            case VectorOp.LoopStart:
                Address(new(Origin.Frame, 0));
                il.Emit(OpCodes.Stloc, cursor);
                Address(new(Origin.Frame, (int)instruction.Data));
                il.Emit(OpCodes.Stloc, cursorEnd);
                il.MarkLabel(loopTop = il.DefineLabel());
                return true;
            case VectorOp.LoopEnd:
                Address(new(Origin.Cursor, 1));
                il.Emit(OpCodes.Stloc, cursor);
                il.Emit(OpCodes.Ldloc, cursor);
                il.Emit(OpCodes.Ldloc, cursorEnd);
                il.Emit(OpCodes.Blt_Un, loopTop);
                return true;
            case VectorOp.CallEachLane:
                Address(instruction.Slot);
                il.Emit(OpCodes.Ldc_I4, (int)width);
                il.Emit(OpCodes.Ldc_I4, (int)instruction.Data);
                il.Emit(OpCodes.Call, typeof(KernelEmitter).GetMethod(nameof(EachLane), BindingFlags.NonPublic | BindingFlags.Static)!);
                return true;
            default:
                return false;
        }
    }

    private void Compute(Instruction instruction)
    {
        Push(instruction.A);
        Push(instruction.B);
        Push(instruction.C);
        if (instruction.Op is VectorOp.ShiftIntoExponent or VectorOp.ShiftOutExponent)
        {
            il.Emit(OpCodes.Call, Intrinsic("AsUInt64"));
            il.Emit(OpCodes.Ldc_I4, 52);
            il.Emit(OpCodes.Call, Intrinsic(instruction.Op == VectorOp.ShiftIntoExponent ? "ShiftLeft" : "ShiftRightLogical", typeof(ulong)));
            il.Emit(OpCodes.Call, Intrinsic("AsDouble", typeof(ulong)));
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
            il.Emit(OpCodes.Ldc_R8, BitConverter.Int64BitsToDouble(code[id].Data));
            il.Emit(OpCodes.Call, Intrinsic("Create"));
        }
        else
        {
            Address(code[id].Op == VectorOp.Load ? code[id].Slot : handedOn[id]);
            il.Emit(OpCodes.Ldobj, vector);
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
            il.Emit(slot.Origin switch { Origin.Frame => OpCodes.Ldarg_1, Origin.Input => OpCodes.Ldarg_2, _ => OpCodes.Ldarg_3 });
        }

        il.Emit(OpCodes.Ldc_I4, slot.Index * VectorBytes);
        il.Emit(OpCodes.Add);
    }

    private MethodInfo Intrinsic(string name, Type? element = null) => Intrinsics.GetOrAdd((width, name, element ?? typeof(double)), static key =>
    {
        (VectorWidth width, string name, Type element) = key;
        (Type owner, Type generic) = width switch
        {
            VectorWidth.Bits512 => (typeof(Vector512), typeof(Vector512<>)),
            VectorWidth.Bits256 => (typeof(Vector256), typeof(Vector256<>)),
            _ => (typeof(Vector128), typeof(Vector128<>)),
        };
        if (name == "Create")
        {
            return owner.GetMethod(name, 0, [element])!;
        }

        Type operand = generic.MakeGenericType(element);
        return owner.GetMember(name, BindingFlags.Public | BindingFlags.Static | BindingFlags.DeclaredOnly).Cast<MethodInfo>()
            .Select(candidate => candidate.IsGenericMethodDefinition ? candidate.MakeGenericMethod(element) : candidate)
            .First(candidate => candidate.GetParameters().All(parameter => parameter.ParameterType == operand || parameter.ParameterType == typeof(int)));
    });
}
