using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace CD8Cluster.Simulation.Kernels.Il;

/// <summary>
/// Finds the runtime's method for a vector operation. A method such as Vector256.Add only wraps an operator, and the JIT
/// inlines it slowly, or in a long kernel not at all. So an x86 instruction comes first, and then an operator.
/// </summary>
internal static class VectorMethods
{
    private const BindingFlags Statics = BindingFlags.Public | BindingFlags.Static;

    private static readonly ConcurrentDictionary<(VectorWidth, string, Type), MethodInfo> Known = [];

    // Each gives the bits of the portable method, but for Min and Max, which are used only where x86 has them.
    private static readonly HashSet<string> Instructions =
    [
        nameof(Avx.Min),
        nameof(Avx.Max),
        nameof(Avx.Add),
        nameof(Avx.Subtract),
        nameof(Avx.Multiply),
        nameof(Avx.Divide),
    ];

    private static readonly Dictionary<string, string> Operators = new()
    {
        [nameof(VectorOp.Add)] = "op_Addition",
        [nameof(VectorOp.Subtract)] = "op_Subtraction",
        [nameof(VectorOp.Multiply)] = "op_Multiply",
        [nameof(VectorOp.Divide)] = "op_Division",
        [nameof(VectorOp.BitwiseAnd)] = "op_BitwiseAnd",
        [nameof(VectorOp.BitwiseOr)] = "op_BitwiseOr",
        [nameof(VectorOp.Xor)] = "op_ExclusiveOr",
        [nameof(Vector128.ShiftLeft)] = "op_LeftShift",
        [nameof(Vector128.ShiftRightLogical)] = "op_UnsignedRightShift",
    };

    /// <summary><paramref name="name"/> is that of a method of the portable vector classes.</summary>
    public static MethodInfo Find(VectorWidth width, string name, Type element) =>
        Known.GetOrAdd((width, name, element), static key => Search(key.Item1, key.Item2, key.Item3));

    private static MethodInfo Search(VectorWidth width, string name, Type element)
    {
        (Type portable, Type generic) = width switch
        {
            VectorWidth.Bits512 => (typeof(Vector512), typeof(Vector512<>)),
            VectorWidth.Bits256 => (typeof(Vector256), typeof(Vector256<>)),
            VectorWidth.Bits128 => (typeof(Vector128), typeof(Vector128<>)),
        };
        if (name == nameof(Vector128.Create))
        {
            return portable.GetMethod(name, 0, [element])!;
        }

        Type vector = generic.MakeGenericType(element);
        return Instruction(width, name, vector)
            ?? (Operators.TryGetValue(name, out string? symbol) ? Overload(vector, symbol) : Overload(portable, name));

        MethodInfo Overload(Type owner, string called) =>
            owner
                .GetMember(called, Statics)
                .Cast<MethodInfo>()
                .Select(candidate =>
                    candidate.IsGenericMethodDefinition ? candidate.MakeGenericMethod(element) : candidate
                )
                .First(candidate =>
                    candidate
                        .GetParameters()
                        .All(taken => taken.ParameterType == vector || taken.ParameterType == typeof(int))
                );
    }

    private static MethodInfo? Instruction(VectorWidth width, string name, Type vector)
    {
        if (name == nameof(VectorOp.FusedMultiplyAdd) && width < VectorWidth.Bits512 && Fma.IsSupported)
        {
            return typeof(Fma).GetMethod(nameof(Fma.MultiplyAdd), [vector, vector, vector]);
        }

        if (!Instructions.Contains(name) || !Processor.HasX86Instructions(width))
        {
            return null;
        }

        Type instructions = width switch
        {
            VectorWidth.Bits512 => typeof(Avx512F),
            VectorWidth.Bits256 => typeof(Avx),
            VectorWidth.Bits128 => typeof(Sse2),
        };
        return instructions.GetMethod(name, Statics | BindingFlags.FlattenHierarchy, [vector, vector]);
    }
}
