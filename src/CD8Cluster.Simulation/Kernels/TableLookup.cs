using System.Numerics;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>Lets compiled code search a table, so that a long one does not make a long kernel.</summary>
internal static unsafe class TableLookup
{
    // Compiled code holds only the address of a table, so each is pinned and lives as long as the method that reads it.
    private static readonly ConditionalWeakTable<DynamicMethod, List<double[]>> Pinned = [];

    /// <summary>Emits a call that replaces each lane of the vector whose address is on the stack.</summary>
    public static void Emit(DynamicMethod method, StepFunction table, int lanes, Precision precision)
    {
        double[] numbers = GC.AllocateArray<double>(table.Knots.Length + table.Values.Length, pinned: true);
        table.Knots.CopyTo(numbers);
        table.Values.CopyTo(numbers.AsSpan(table.Knots.Length));
        Pinned.GetOrCreateValue(method).Add(numbers);

        ILGenerator il = method.GetILGenerator();
        il.Emit(OpCodes.Ldc_I4, lanes);
        il.Emit(OpCodes.Ldc_I8, (long)Unsafe.AsPointer(ref numbers[0]));
        il.Emit(OpCodes.Conv_U);
        il.Emit(OpCodes.Ldc_I4, table.Knots.Length);
        il.Emit(
            OpCodes.Call,
            typeof(TableLookup)
                .GetMethod(nameof(EachLane), BindingFlags.NonPublic | BindingFlags.Static)!
                .MakeGenericMethod(precision.Number)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void EachLane<T>(T* x, int lanes, double* numbers, int knots)
        where T : unmanaged, INumberBase<T>
    {
        for (int lane = 0; lane < lanes; lane++)
        {
            double at = double.CreateTruncating(x[lane]);
            x[lane] = T.CreateTruncating(StepFunction.At(new(numbers, knots), new(numbers + knots, knots + 1), at));
        }
    }
}
