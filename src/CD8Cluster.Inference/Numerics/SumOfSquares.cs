using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Numerics;

/// <summary>
/// A weighted sum of squares whose root is right even where the squares overflow or underflow, as those of a vague
/// prior's values do. Large, ordinary and small terms are scaled and summed apart (Blue 1978).
/// </summary>
internal struct SumOfSquares
{
    private const double Large = 1e140;
    private const double Small = 1e-140;
    private const double Shift = 1e170;

    private double large;
    private double ordinary;
    private double small;

    /// <summary>Adds weight × first × second, where the second is about as large as the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double weight, double first, double second)
    {
        double size = Math.Abs(first);
        if (size > Large)
        {
            large += weight * (first / Shift) * (second / Shift);
        }
        else if (size < Small)
        {
            small += weight * (first * Shift) * (second * Shift);
        }
        else
        {
            ordinary += weight * first * second;
        }
    }

    /// <summary>√(sum / divisor).</summary>
    public readonly double Root(double divisor)
    {
        double extremes = double.Hypot(Math.Sqrt(large / divisor) * Shift, Math.Sqrt(small / divisor) / Shift);
        return double.Hypot(Math.Sqrt(ordinary / divisor), extremes);
    }
}
