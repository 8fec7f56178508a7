using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Regression;

/// <summary>Each column's weighted mean and standard deviation. A constant column has a scale of 1.</summary>
internal sealed record Standardiser(double[] Means, double[] Scales)
{
    public static Standardiser Of(double[][] rows, double[] weights)
    {
        double total = weights.Sum();
        double[] means = new double[rows[0].Length];
        double[] variances = new double[means.Length];
        Dense.AddProduct(means, [.. weights.Select(weight => weight / total)], rows);
        foreach ((double[] row, double weight) in rows.Zip(weights))
        {
            for (int i = 0; i < row.Length; i++)
            {
                variances[i] += weight / total * (row[i] - means[i]) * (row[i] - means[i]);
            }
        }

        return new(means, [.. variances.Select(variance => variance > 1e-24 ? Math.Sqrt(variance) : 1)]);
    }

    /// <summary>Standardises in place, and multiplies by <paramref name="factor"/>.</summary>
    public void Apply(Span<double> row, double factor)
    {
        for (int i = 0; i < row.Length; i++)
        {
            row[i] = factor * (row[i] - Means[i]) / Scales[i];
        }
    }
}
