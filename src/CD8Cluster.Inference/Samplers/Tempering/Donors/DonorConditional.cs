using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// A normal approximation to one donor's z, given the population and the data, as a map from standard normals e:
/// z = mean + L⁻ᵀe, where L Lᵀ is the precision. With e held, a donor whom the data pin down keeps its values as the
/// population moves, and one whom they do not moves along with it. This is partial non-centring (Papaspiliopoulos,
/// Roberts and Sköld 2007). One is set afresh for each donor in turn.
/// </summary>
internal sealed class DonorConditional(int size)
{
    private readonly double[] mean = new double[size];
    private readonly double[] factor = new double[size * size];
    private readonly double[] offsets = new double[size];
    private readonly double[] scales = new double[size];

    /// <summary>The log of the volume in z that a unit cube of e maps to.</summary>
    public double LogVolume { get; private set; }

    /// <summary>
    /// The prior is u = centre + slope × z. With B the slopes, the precision is I + B H B, and the mean solves
    /// precision × mean = B (g + C x - H centre).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(
        DonorSurrogate surrogate,
        ReadOnlySpan<double> centres,
        ReadOnlySpan<double> slopes,
        ReadOnlySpan<double> shared
    )
    {
        for (int i = 0; i < size; i++)
        {
            offsets[i] = (centres[i] - surrogate.Means[i]) * surrogate.InverseSds[i];
            scales[i] = slopes[i] * surrogate.InverseSds[i];
        }

        double determinant = 1;
        for (int i = 0; i < size; i++)
        {
            ReadOnlySpan<double> row = surrogate.Curvature.AsSpan(i * size, size);
            double pull =
                surrogate.Gradient[i] + Dot(surrogate.Coupling.AsSpan(i * shared.Length), shared) - Dot(row, offsets);
            for (int j = 0; j <= i; j++)
            {
                double entry = (scales[i] * row[j] * scales[j]) - Dot(Row(i), Row(j)[..j]);
                factor[(i * size) + j] = i == j ? Math.Sqrt(1 + entry) : entry / Row(j)[j];
            }

            mean[i] = ((scales[i] * pull) - Dot(mean, Row(i)[..i])) / Row(i)[i];
            determinant *= Row(i)[i];
        }

        SolveTransposed(mean);
        LogVolume = -Math.Log(determinant);
        if (!double.IsFinite(LogVolume + Dot(mean, mean)))
        {
            SetToPrior();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetToPrior()
    {
        Array.Clear(mean);
        Array.Clear(factor);
        for (int i = 0; i < size; i++)
        {
            factor[(i * size) + i] = 1;
        }

        LogVolume = 0;
    }

    /// <summary>Turns z into e, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Whiten(Span<double> point)
    {
        for (int i = 0; i < size; i++)
        {
            double sum = 0;
            for (int j = i; j < size; j++)
            {
                sum += factor[(j * size) + i] * (point[j] - mean[j]);
            }

            point[i] = sum;
        }
    }

    /// <summary>Turns e into z, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Colour(Span<double> point)
    {
        SolveTransposed(point);
        for (int i = 0; i < size; i++)
        {
            point[i] += mean[i];
        }
    }

    // Over the length of the second.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        double sum = 0;
        for (int i = 0; i < second.Length; i++)
        {
            sum += first[i] * second[i];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<double> Row(int row) => factor.AsSpan(row * size, size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SolveTransposed(Span<double> point)
    {
        for (int i = size - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < size; j++)
            {
                point[i] -= factor[(j * size) + i] * point[j];
            }

            point[i] /= factor[(i * size) + i];
        }
    }
}
