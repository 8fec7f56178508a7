using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// A quadratic stand-in for one donor's tempered log-likelihood: (g + C x)ᵀu - uᵀH u / 2, where u is the donor's values
/// and x the parameters that the model uses directly, both standardised. It is fitted to guide particles by least
/// squares (Salimans and Knowles 2013). It only shapes proposals, so a poor fit costs time and never accuracy.
/// </summary>
internal sealed class DonorSurrogate
{
    private const int GuidesPerCoefficient = 3;
    private const double Ridge = 1e-4;

    private DonorSurrogate(int size, int shared)
    {
        Means = new double[size];
        InverseSds = [.. Means.Select(_ => 1.0)];
        Gradient = new double[size];
        Coupling = new double[size * shared];
        Curvature = new double[size * size];
    }

    public double[] Means { get; }

    public double[] InverseSds { get; }

    public double[] Gradient { get; }

    /// <summary>C, row after row.</summary>
    public double[] Coupling { get; }

    /// <summary>H, row after row. It has no negative eigenvalue.</summary>
    public double[] Curvature { get; }

    /// <summary>The stand-in for a donor about whom the data say nothing.</summary>
    public static DonorSurrogate Flat(int size, int shared) => new(size, shared);

    /// <summary>Each list has an entry for each guide. <paramref name="shared"/> is standardised already.</summary>
    public static DonorSurrogate Fit(double[][] values, double[][] shared, double[] logLikelihoods)
    {
        int size = values[0].Length;
        var surrogate = new DonorSurrogate(size, shared[0].Length);
        (int First, int Second)[] terms = Terms(size, shared[0].Length, values.Length / GuidesPerCoefficient);
        double[][] standardised = surrogate.Standardise(values);
        double[][] points = [.. standardised.Zip(shared, (own, common) => (double[])[.. own, .. common, 1])];
        if (terms.Length == 0 || Regress(points, terms, logLikelihoods) is not { } coefficients)
        {
            return Flat(size, shared[0].Length);
        }

        surrogate.Take(terms, coefficients);
        return surrogate;
    }

    // Products of two entries of (u, x, 1). With few guides, the less important kinds are left out.
    private static (int First, int Second)[] Terms(int size, int shared, int most)
    {
        int one = size + shared;
        int[] own = [.. Enumerable.Range(0, size)];
        int[] common = [.. Enumerable.Range(size, shared)];
        (int, int)[][] kinds =
        [
            [(one, one), .. own.Select(i => (i, one)), .. own.Select(i => (i, i))],
            [.. own.SelectMany(i => own.Take(i).Select(j => (i, j)))],
            [.. common.Select(i => (i, one))],
            [.. own.SelectMany(i => common.Select(j => (i, j))), .. common.Select(i => (i, i))],
        ];
        var terms = new List<(int, int)>();
        foreach ((int, int)[] kind in kinds.TakeWhile(kind => terms.Count + kind.Length <= most))
        {
            terms.AddRange(kind);
        }

        return [.. terms];
    }

    private static double[]? Regress(double[][] points, (int First, int Second)[] terms, double[] targets)
    {
        double mean = targets.Average();
        double[,] products = new double[terms.Length, terms.Length];
        double[] moments = new double[terms.Length];
        double[] features = new double[terms.Length];
        foreach ((double[] point, double target) in points.Zip(targets))
        {
            for (int i = 0; i < terms.Length; i++)
            {
                features[i] = point[terms[i].First] * point[terms[i].Second];
                moments[i] += features[i] * (target - mean);
                for (int j = 0; j <= i; j++)
                {
                    products[j, i] = products[i, j] += features[i] * features[j];
                }
            }
        }

        if (!moments.All(double.IsFinite))
        {
            return null;
        }

        Matrix<double> ridge = Matrix<double>.Build.DenseDiagonal(terms.Length, Ridge * points.Length);
        Cholesky<double> factor = (Matrix<double>.Build.DenseOfArray(products) + ridge).Cholesky();
        return factor.Solve(Vector<double>.Build.Dense(moments)).ToArray();
    }

    private double[][] Standardise(double[][] values)
    {
        for (int i = 0; i < Means.Length; i++)
        {
            (Means[i], double sd) = Weighted.Moments([.. values.Select(own => own[i])], []);
            InverseSds[i] = sd > 1e-12 * Math.Abs(Means[i]) ? 1 / sd : 0;
        }

        return [.. values.Select(own => own.Select((value, i) => (value - Means[i]) * InverseSds[i]).ToArray())];
    }

    private void Take((int First, int Second)[] terms, double[] coefficients)
    {
        int size = Means.Length;
        int shared = Coupling.Length / size;
        Matrix<double> curvature = Matrix<double>.Build.Dense(size, size);
        foreach (
            ((int first, int second), double coefficient) in terms
                .Zip(coefficients)
                .Where(term => term.First.First < size)
        )
        {
            if (second < size)
            {
                curvature[first, second] -= coefficient;
                curvature[second, first] -= coefficient;
            }
            else if (second < size + shared)
            {
                Coupling[(first * shared) + second - size] = coefficient;
            }
            else
            {
                Gradient[first] = coefficient;
            }
        }

        Evd<double> eigen = curvature.Evd(Symmetricity.Symmetric);
        Matrix<double> concave = eigen.EigenVectors * eigen.D.PointwiseMaximum(0) * eigen.EigenVectors.Transpose();
        concave.ToRowMajorArray().CopyTo(Curvature, 0);
    }
}
