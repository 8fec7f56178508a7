using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>What kernels call for work that has no vector form. Each method replaces the lanes at its first argument.</summary>
internal static unsafe class EachLane
{
    /// <summary>The function's second argument is the next vector.</summary>
    public static void Apply<T>(T* x, int lanes, Op function)
        where T : unmanaged, INumberBase<T>
    {
        for (int lane = 0; lane < lanes; lane++)
        {
            double first = double.CreateTruncating(x[lane]);
            double second = double.CreateTruncating(x[lanes + lane]);
            x[lane] = T.CreateTruncating(ScalarMath.Apply(function, first, second));
        }
    }

    /// <summary>Searches a <see cref="PinnedTable"/>, so that a long table does not make a long kernel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void LookUp<T>(T* x, int lanes, double* numbers, int knots)
        where T : unmanaged, INumberBase<T>
    {
        for (int lane = 0; lane < lanes; lane++)
        {
            double at = double.CreateTruncating(x[lane]);
            x[lane] = T.CreateTruncating(StepFunction.At(new(numbers, knots), new(numbers + knots, knots + 1), at));
        }
    }
}
