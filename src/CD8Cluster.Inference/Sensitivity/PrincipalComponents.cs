using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>A weighted sum of a set of outputs, and the share of their variance that it carries.</summary>
internal sealed record Component(double Share, double[] Loadings);

internal static class PrincipalComponents
{
    /// <summary>Largest first, leaving out any that carry no variance. The loadings apply to the values as they are.</summary>
    public static Component[] Of(IReadOnlyList<double[]> rows, int count, bool standardise)
    {
        int size = rows[0].Length;
        double[][] centred = [.. Enumerable.Range(0, size).Select(column =>
        {
            double mean = rows[0][column] + rows.Average(row => row[column] - rows[0][column]);
            return rows.Select(row => row[column] - mean).ToArray();
        })];
        double[] scales = [.. centred.Select(column => standardise && Covariance(column, column) is > 0 and var variance ? Math.Sqrt(variance) : 1)];
        Matrix<double> covariance = Matrix<double>.Build.Dense(size, size, (i, j) => Covariance(centred[i], centred[j]) / (scales[i] * scales[j]));
        var eigen = covariance.Evd(Symmetricity.Symmetric);
        return [.. eigen.EigenValues.Select((value, index) => new Component(value.Real / covariance.Trace(), eigen.EigenVectors.Column(index).ToArray()))
            .Where(component => component.Share > 1e-9)
            .OrderByDescending(component => component.Share)
            .Take(count)

            // An eigenvector's sign is arbitrary, so its largest loading is made positive.
            .Select(component => component with { Loadings = [.. component.Loadings.Zip(scales, (loading, scale) => Math.Sign(component.Loadings.MaxBy(Math.Abs)) * loading / scale)] })];
    }

    private static double Covariance(double[] first, double[] second)
    {
        double sum = 0;
        for (int row = 0; row < first.Length; row++)
        {
            sum += first[row] * second[row];
        }

        return sum / first.Length;
    }
}
