using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// Effective sizes of a sample whose rows share ancestors within independent groups; row i is in group i mod the count.
/// Weights alone overstate the size when rows keep to their modes, which shows as groups whose means disagree.
/// </summary>
internal static class GroupedSample
{
    /// <summary>For the worst of the parameters.</summary>
    public static double EffectiveSize(int groups, double[] weights, IReadOnlyList<double[]> parameters)
    {
        double least = double.PositiveInfinity;
        double total = weights.Sum();
        foreach (double[] values in parameters)
        {
            (double mean, double sd) = Weighted.Moments(values, weights);
            double[] gaps = new double[groups];
            for (int index = 0; index < values.Length; index++)
            {
                gaps[index % groups] += weights[index] / total * (values[index] - mean);
            }

            if (sd > 0)
            {
                least = Math.Min(least, (groups - 1.0) / groups / gaps.Sum(gap => gap / sd * (gap / sd)));
            }
        }

        // The worst of many parameters looks worse than it is, by about this much.
        double chance =
            ChiSquared.InvCDF(groups - 1, Math.Pow(0.5, 1.0 / Math.Max(1, parameters.Count))) / (groups - 1);
        return Math.Min(Weighted.EffectiveSize(weights), least * chance);
    }

    /// <summary>
    /// For the <paramref name="share"/> of the weight on rows whose value is 1. <paramref name="rows"/> are their
    /// places in the sample.
    /// </summary>
    public static double EffectiveSizeOfShare(int groups, int[] rows, double[] weights, double[] values, double share)
    {
        double total = weights.Sum();
        double variance = rows.Index()
            .GroupBy(row => row.Item % groups, row => weights[row.Index] * (values[row.Index] - share) / total)
            .Sum(group => Math.Pow(group.Sum(), 2));
        return Math.Min(Weighted.EffectiveSize(weights), share * (1 - share) * (groups - 1) / (groups * variance));
    }
}
