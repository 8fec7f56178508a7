using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CD8Cluster.Inference.Numerics;

/// <summary>
/// The inner loops of least squares, on matrices held as rows. No sum runs across vector lanes, so every vector width
/// gives the same bits, which a BLAS does not promise.
/// </summary>
internal static class Dense
{
    public static double[][] Zeros(int rows, int columns) =>
        [.. Enumerable.Range(0, rows).Select(_ => new double[columns])];

    /// <summary>sum += factor × values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> sum, double factor, ReadOnlySpan<double> values)
    {
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(sum);
        ReadOnlySpan<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values[..sum.Length]);
        for (int i = 0; i < sums.Length; i++)
        {
            sums[i] += factor * vectors[i];
        }

        for (int i = sums.Length * Vector<double>.Count; i < sum.Length; i++)
        {
            sum[i] += factor * values[i];
        }
    }

    /// <summary>sum += Σ factors[i] × rows[i].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddProduct(Span<double> sum, ReadOnlySpan<double> factors, double[][] rows)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            AddScaled(sum, factors[i], rows[i]);
        }
    }

    /// <summary>AᵀA, for the matrix A of these rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] Gram(IEnumerable<double[]> rows, int size)
    {
        double[][] gram = Zeros(size, size);

        // Each row of the result stays in the nearest cache while a few rows of A are added to it.
        foreach (double[][] some in rows.Chunk(8))
        {
            for (int i = 0; i < size; i++)
            {
                foreach (double[] row in some)
                {
                    AddScaled(gram[i].AsSpan(i), row[i], row.AsSpan(i));
                }
            }
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                gram[i][j] = gram[j][i];
            }
        }

        return gram;
    }

    /// <summary>
    /// Turns the rows [A B], with A square and positive definite, into [U U⁻ᵀB], where UᵀU = A. What lies below the
    /// diagonal is left as it was. The first rows of the result serve any leading block of A.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Cholesky(double[][] rows)
    {
        const double LeastPivot = 1e-14;
        for (int k = 0; k < rows.Length; k++)
        {
            double root = Math.Sqrt(Math.Max(rows[k][k], LeastPivot));
            foreach (ref double value in rows[k].AsSpan(k))
            {
                value /= root;
            }

            rows[k][k] = root;
            for (int i = k + 1; i < rows.Length; i++)
            {
                AddScaled(rows[i].AsSpan(i), -rows[k][i], rows[k].AsSpan(i));
            }
        }
    }

    /// <summary>
    /// A⁻¹B for the first <paramref name="count"/> unknowns, from the result of <see cref="Cholesky"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] Solve(double[][] factored, int count)
    {
        double[][] solution = new double[count][];
        for (int k = count - 1; k >= 0; k--)
        {
            double[] row = factored[k][factored.Length..];
            for (int j = k + 1; j < count; j++)
            {
                AddScaled(row, -factored[k][j], solution[j]);
            }

            solution[k] = new double[row.Length];
            AddScaled(solution[k], 1 / factored[k][k], row);
        }

        return solution;
    }
}
