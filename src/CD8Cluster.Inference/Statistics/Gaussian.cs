using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// A normal distribution fitted to weighted points, as a map to and from independent standard normals.
/// </summary>
internal sealed class Gaussian
{
    private readonly double[] mean;
    private readonly double[][] factor;

    /// <summary>The weights sum to one.</summary>
    public Gaussian(IReadOnlyList<double[]> points, double[] weights)
    {
        int size = points[0].Length;
        mean = [.. Enumerable.Range(0, size).Select(i => points.Select((point, p) => weights[p] * point[i]).Sum())];
        double[,] covariance = new double[size, size];
        foreach ((double[] point, double weight) in points.Zip(weights))
        {
            for (int i = 0; i < size; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    covariance[j, i] = covariance[i, j] += weight * (point[i] - mean[i]) * (point[j] - mean[j]);
                }
            }
        }

        // A little extra on the diagonal keeps the factor real when the points are few, or have collapsed to one.
        double extra = 1e-9 + Math.Pow(size / (size + Weighted.EffectiveSize(weights)), 3);
        for (int i = 0; i < size; i++)
        {
            covariance[i, i] = (covariance[i, i] * (1 + extra)) + 1e-26;
        }

        factor = size == 0 ? [] : Matrix<double>.Build.DenseOfArray(covariance).Cholesky().Factor.ToRowArrays();
        LogScale = Enumerable.Range(0, size).Sum(i => Math.Log(factor[i][i]));
        Sd = [.. Enumerable.Range(0, size).Select(i => Math.Sqrt(covariance[i, i]))];
    }

    /// <summary>The log of the volume that a unit cube of standard normals maps to.</summary>
    public double LogScale { get; }

    public IReadOnlyList<double> Sd { get; }

    public static double SquaredLength(ReadOnlySpan<double> vector)
    {
        double sum = 0;
        foreach (double value in vector)
        {
            sum += value * value;
        }

        return sum;
    }

    /// <summary>Replaces each value by <paramref name="keep"/> times itself plus normal noise.</summary>
    public static void Perturb(Span<double> vector, double keep, double sd, ref RandomStream random)
    {
        foreach (ref double value in vector)
        {
            value = (keep * value) + (sd * random.NextNormal());
        }
    }

    public void Whiten(ReadOnlySpan<double> point, Span<double> white)
    {
        for (int i = 0; i < mean.Length; i++)
        {
            white[i] = (point[i] - mean[i] - Dot(i, white)) / factor[i][i];
        }
    }

    public void Colour(ReadOnlySpan<double> white, Span<double> point)
    {
        for (int i = 0; i < mean.Length; i++)
        {
            point[i] = mean[i] + Dot(i, white) + (factor[i][i] * white[i]);
        }
    }

    private double Dot(int row, ReadOnlySpan<double> white)
    {
        double sum = 0;
        for (int j = 0; j < row; j++)
        {
            sum += factor[row][j] * white[j];
        }

        return sum;
    }
}
