using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// The eigenvalue of a Jacobian with the largest real part, which says how fast a small departure grows.
/// </summary>
internal static class Spectrum
{
    // A conserved total has an eigenvalue of zero, which rounding moves by up to this share of the matrix's entries.
    private const double Rounding = 1e-11;

    // Rounding can split a repeated zero into a complex pair, by the square root of that.
    private const double Splitting = 1e-6;

    private const int BalancingRounds = 8;

    /// <summary>
    /// <paramref name="matrix"/> holds the rows one after another, and is overwritten. A real part within rounding of
    /// zero is zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Complex Leading(Span<double> matrix, int size)
    {
        if (size == 1)
        {
            return matrix[0];
        }

        Complex leading = size == 2 ? OfTwo(matrix) : OfMany(matrix, size);
        double scale = 0;
        for (int i = 0; i < size; i++)
        {
            scale = Math.Max(scale, Math.Abs(matrix[(i * size) + i]));
        }

        double frequency = Math.Abs(leading.Imaginary);
        bool isNeutral = Math.Abs(leading.Real) <= Rounding * (scale + frequency);
        return isNeutral ? new(0, frequency > Splitting * scale ? frequency : 0) : leading;
    }

    /// <summary>
    /// A quick proof of stability, which holds for most reaction networks (Horn and Jackson 1972): with D the diagonal
    /// of the amounts, the symmetric part of D^(-1/2) J D^(1/2) has no positive eigenvalue. False proves nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool IsDissipative(ReadOnlySpan<double> matrix, ReadOnlySpan<double> amounts, Span<double> factor)
    {
        int size = amounts.Length;
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                // A Cholesky factor of minus that part exists just when it is negative definite.
                double ratio = Math.Sqrt(Math.Abs(amounts[j] / amounts[i]));
                double entry = -((matrix[(i * size) + j] * ratio) + (matrix[(j * size) + i] / ratio));
                entry += i == j ? Rounding * Math.Abs(entry) : 0;
                for (int k = 0; k < j; k++)
                {
                    entry -= factor[(i * size) + k] * factor[(j * size) + k];
                }

                if (i == j && !(entry > 0))
                {
                    return false;
                }

                factor[(i * size) + j] = i == j ? Math.Sqrt(entry) : entry / factor[(j * size) + j];
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex OfTwo(ReadOnlySpan<double> matrix)
    {
        double mean = (matrix[0] + matrix[3]) / 2;
        double half = (matrix[0] - matrix[3]) / 2;
        double discriminant = (half * half) + (matrix[1] * matrix[2]);
        return discriminant < 0 ? new Complex(mean, Math.Sqrt(-discriminant)) : mean + Math.Sqrt(discriminant);
    }

    private static Complex OfMany(Span<double> matrix, int size)
    {
        Balance(matrix, size);
        try
        {
            var eigen = Matrix<double>.Build.DenseOfRowMajor(size, size, matrix.ToArray()).Evd(Symmetricity.Asymmetric);
            return eigen.EigenValues.MaxBy(value => value.Real);
        }
        catch (NonConvergenceException)
        {
            return double.NaN;
        }
    }

    // Species in different units give entries of any size. Scaling rows against columns (Osborne 1960) keeps the
    // eigenvalues.
    private static void Balance(Span<double> matrix, int size)
    {
        for (int turn = 0; turn < BalancingRounds * size; turn++)
        {
            int i = turn % size;
            double row = 0;
            double column = 0;
            for (int j = 0; j < size; j++)
            {
                row += j == i ? 0 : Math.Abs(matrix[(i * size) + j]);
                column += j == i ? 0 : Math.Abs(matrix[(j * size) + i]);
            }

            // A species that acts one way only has its diagonal entry as an eigenvalue, and leaves the others alone.
            bool isOneWay = row == 0 || column == 0;
            double scale = isOneWay ? 0 : Math.Sqrt(row) / Math.Sqrt(column);
            for (int j = 0; j < size; j++)
            {
                if (j != i)
                {
                    matrix[(i * size) + j] *= isOneWay ? 0 : 1 / scale;
                    matrix[(j * size) + i] *= scale;
                }
            }
        }
    }
}
