using System.Runtime.InteropServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>The addresses at which machine code can call <see cref="EachLane"/>.</summary>
internal static unsafe class Callbacks
{
    public static nint Apply(Precision precision) =>
        precision.IsSingle
            ? (nint)(delegate* unmanaged<float*, int, Op, void>)&ApplyToSingles
            : (nint)(delegate* unmanaged<double*, int, Op, void>)&ApplyToDoubles;

    public static nint LookUp(Precision precision) =>
        precision.IsSingle
            ? (nint)(delegate* unmanaged<float*, int, double*, int, void>)&LookUpSingles
            : (nint)(delegate* unmanaged<double*, int, double*, int, void>)&LookUpDoubles;

    [UnmanagedCallersOnly]
    private static void ApplyToSingles(float* x, int lanes, Op function) => EachLane.Apply(x, lanes, function);

    [UnmanagedCallersOnly]
    private static void ApplyToDoubles(double* x, int lanes, Op function) => EachLane.Apply(x, lanes, function);

    [UnmanagedCallersOnly]
    private static void LookUpSingles(float* x, int lanes, double* numbers, int knots) =>
        EachLane.LookUp(x, lanes, numbers, knots);

    [UnmanagedCallersOnly]
    private static void LookUpDoubles(double* x, int lanes, double* numbers, int knots) =>
        EachLane.LookUp(x, lanes, numbers, knots);
}
