using CD8Cluster.Inference.Numerics;
using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// A normal distribution fitted to weighted points, as a map to and from independent standard normals.
/// </summary>
internal sealed class Gaussian
{
    private readonly double[] mean;
    private readonly double[,] covariance;
    private readonly double[][] factor;

    public Gaussian(double[] mean, double[,] covariance)
    {
        int size = mean.Length;
        this.mean = mean;
        this.covariance = covariance;
        factor = size == 0 ? [] : Matrix<double>.Build.DenseOfArray(covariance).Cholesky().Factor.ToRowArrays();
        LogScale = Enumerable.Range(0, size).Sum(i => Math.Log(factor[i][i]));
        Sd = [.. Enumerable.Range(0, size).Select(i => Math.Sqrt(covariance[i, i]))];
    }

    /// <summary>The weights sum to one.</summary>
    public Gaussian(IReadOnlyList<double[]> points, double[] weights)
        : this(Moments(points, weights)) { }

    private Gaussian((double[] Mean, double[,] Covariance) moments)
        : this(moments.Mean, moments.Covariance) { }

    /// <summary>The log of the volume that a unit cube of standard normals maps to.</summary>
    public double LogScale { get; }

    public IReadOnlyList<double> Sd { get; }

    public IReadOnlyList<double> Mean => mean;

    public Matrix<double> Covariance => Matrix<double>.Build.DenseOfArray(covariance);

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

    public double[] Whiten(ReadOnlySpan<double> point)
    {
        double[] white = new double[mean.Length];
        Whiten(point, white);
        return white;
    }

    /// <summary>Without the constant that all normals of this size share.</summary>
    public double LogDensity(ReadOnlySpan<double> point)
    {
        Span<double> white = stackalloc double[mean.Length];
        Whiten(point, white);
        return (-0.5 * SquaredLength(white)) - LogScale;
    }

    public void Colour(ReadOnlySpan<double> white, Span<double> point)
    {
        for (int i = 0; i < mean.Length; i++)
        {
            point[i] = mean[i] + Dot(i, white) + (factor[i][i] * white[i]);
        }
    }

    /// <summary>The step between two points, from the step between their whitened forms.</summary>
    public double[] Stretch(double[] white) =>
        [.. Enumerable.Range(0, mean.Length).Select(i => Dot(i, white) + (factor[i][i] * white[i]))];

    private static (double[] Mean, double[,] Covariance) Moments(IReadOnlyList<double[]> points, double[] weights)
    {
        int size = points[0].Length;
        double[] mean = new double[size];
        double[][] lower = Dense.Zeros(size, size);
        double[] gap = new double[size];
        for (int point = 0; point < points.Count; point++)
        {
            Dense.AddScaled(mean, weights[point], points[point]);
        }

        for (int point = 0; point < points.Count; point++)
        {
            for (int i = 0; i < size; i++)
            {
                gap[i] = points[point][i] - mean[i];
                Dense.AddScaled(lower[i].AsSpan(0, i + 1), weights[point] * gap[i], gap);
            }
        }

        // A little extra on the diagonal keeps the factor real when the points are few, or have collapsed to one.
        double extra = 1e-9 + Math.Pow(size / (size + Weighted.EffectiveSize(weights)), 3);
        double[,] covariance = new double[size, size];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                covariance[j, i] = covariance[i, j] = lower[i][j];
            }

            covariance[i, i] = (lower[i][i] * (1 + extra)) + 1e-26;
        }

        return (mean, covariance);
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
