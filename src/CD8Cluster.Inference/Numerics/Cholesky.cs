using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Numerics;

/// <summary>
/// The lower-triangular L with L Lᵀ = A, for the small matrices of inner loops. Unlike the library's, it bears a matrix
/// that is singular to rounding, and adds up in one order on every processor. Matrices are stored row by row.
/// </summary>
internal sealed class Cholesky(int size, double[] factor)
{
    private const double LeastPivotShare = 1e-13;
    private const double LeastPivot = 1e-200;

    public int Size => size;

    public double[] Factor => factor;

    /// <summary>The log of the determinant of L, which is half that of A.</summary>
    public double LogDeterminant => Enumerable.Range(0, size).Sum(i => Math.Log(factor[(i * size) + i]));

    /// <summary>Reads only the lower triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Cholesky Of(int size, ReadOnlySpan<double> matrix)
    {
        double[] factor = new double[size * size];
        for (int i = 0; i < size; i++)
        {
            Span<double> row = factor.AsSpan(i * size, size);
            for (int j = 0; j < i; j++)
            {
                row[j] = (matrix[(i * size) + j] - Dot(factor.AsSpan(j * size, j), row)) / factor[(j * size) + j];
            }

            double diagonal = matrix[(i * size) + i];
            double least = (LeastPivotShare * diagonal) + LeastPivot;
            row[i] = Math.Sqrt(Math.Max(diagonal + least - Dot(row[..i], row), least));
        }

        return new(size, factor);
    }

    /// <summary>Over the length of the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        double sum = 0;
        second = second[..first.Length];
        for (int i = 0; i < first.Length; i++)
        {
            sum += first[i] * second[i];
        }

        return sum;
    }

    /// <summary>Adds weight × v vᵀ to the lower triangle of a matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddOuter(Span<double> matrix, double weight, ReadOnlySpan<double> vector)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            double scaled = weight * vector[i];
            Span<double> row = matrix.Slice(i * vector.Length, i + 1);
            for (int j = 0; scaled != 0 && j < row.Length; j++)
            {
                row[j] += scaled * vector[j];
            }
        }
    }

    /// <summary>Replaces x by L x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(Span<double> vector)
    {
        for (int i = size - 1; i >= 0; i--)
        {
            vector[i] = Dot(factor.AsSpan(i * size, i + 1), vector);
        }
    }

    /// <summary>Replaces x by L⁻¹ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Divide(Span<double> vector)
    {
        for (int i = 0; i < size; i++)
        {
            vector[i] = (vector[i] - Dot(factor.AsSpan(i * size, i), vector)) / factor[(i * size) + i];
        }
    }

    /// <summary>Replaces x by A⁻¹ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> vector)
    {
        Divide(vector);
        for (int i = size - 1; i >= 0; i--)
        {
            vector[i] /= factor[(i * size) + i];
            for (int j = 0; j < i; j++)
            {
                vector[j] -= factor[(i * size) + j] * vector[i];
            }
        }
    }

    /// <summary>A⁻¹.</summary>
    public double[] Inverse()
    {
        double[] inverse = new double[size * size];
        for (int i = 0; i < size; i++)
        {
            inverse[(i * size) + i] = 1;
            Solve(inverse.AsSpan(i * size, size));
        }

        return inverse;
    }
}
