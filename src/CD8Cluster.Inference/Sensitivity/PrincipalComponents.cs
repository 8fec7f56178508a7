using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>A weighted sum of a set of outputs, and the share of their variance that it carries.</summary>
internal sealed record Component(double Share, double[] Loadings);

internal static class PrincipalComponents
{
    /// <summary>
    /// Largest first, leaving out any that carry no variance. The loadings apply to the values as they are.
    /// </summary>
    public static Component[] Of(IReadOnlyList<double[]> rows, int count, bool standardise)
    {
        int size = rows[0].Length;
        double[][] centred = [.. Enumerable.Range(0, size).Select(column => Centred(rows, column))];
        double[] scales = [.. centred.Select(column => standardise ? Scale(column) : 1)];
        Matrix<double> covariance = Matrix<double>.Build.Dense(size, size, (i, j) =>
            Covariance(centred[i], centred[j]) / (scales[i] * scales[j])
        );
        var eigen = covariance.Evd(Symmetricity.Symmetric);
        IEnumerable<Component> all = eigen.EigenValues.Select(
            (value, index) => new Component(value.Real / covariance.Trace(), eigen.EigenVectors.Column(index).ToArray())
        );
        return
        [
            .. all.Where(component => component.Share > 1e-9)
                .OrderByDescending(component => component.Share)
                .Take(count)
                .Select(component => Unscaled(component, scales)),
        ];
    }

    private static double[] Centred(IReadOnlyList<double[]> rows, int column)
    {
        double mean = rows[0][column] + rows.Average(row => row[column] - rows[0][column]);
        return [.. rows.Select(row => row[column] - mean)];
    }

    private static double Scale(double[] centred)
    {
        double variance = Covariance(centred, centred);
        return variance > 0 ? Math.Sqrt(variance) : 1;
    }

    // An eigenvector's sign is arbitrary, so its largest loading is made positive.
    private static Component Unscaled(Component component, double[] scales)
    {
        int sign = Math.Sign(component.Loadings.MaxBy(Math.Abs));
        return component with
        {
            Loadings = [.. component.Loadings.Zip(scales, (loading, scale) => sign * loading / scale)],
        };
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
