using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace CD8Cluster.Models.Expressions;

/// <summary>
/// A function that is constant between ascending knots. It has one more value than knots: the first holds before any
/// knot, and each other from its knot on. Two are equal when their numbers are.
/// </summary>
internal sealed class StepFunction(double[] knots, double[] values) : IEquatable<StepFunction>
{
    public ReadOnlySpan<double> Knots => knots;

    public ReadOnlySpan<double> Values => values;

    public string Digest { get; } =
        Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes<double>([.. knots, .. values])));

    public (double Low, double High) Range => (values.Min(), values.Max());

    /// <summary>The first knot after its argument, and infinity from the last knot on.</summary>
    public StepFunction NextKnot => field ??= new(knots, [.. knots, double.PositiveInfinity]);

    public static double At(ReadOnlySpan<double> knots, ReadOnlySpan<double> values, double x)
    {
        int low = 0;
        int high = knots.Length;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (knots[middle] <= x)
            {
                low = middle + 1;
            }
            else
            {
                high = middle;
            }
        }

        return double.IsNaN(x) ? x : values[low];
    }

    public double At(double x) => At(knots, values, x);

    public bool Equals(StepFunction? other) => Digest == other?.Digest;

    public override bool Equals(object? obj) => Equals(obj as StepFunction);

    public override int GetHashCode() => Digest.GetHashCode(StringComparison.Ordinal);
}
