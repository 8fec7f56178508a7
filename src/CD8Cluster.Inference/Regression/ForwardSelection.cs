using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Regression;

/// <summary>
/// Picks columns one at a time, for as long as the best explains more than the luckiest useless one would.
/// </summary>
internal static class ForwardSelection
{
    private const int MaxPicked = 60;

    // A column that is this nearly a sum of those already picked adds only rounding.
    private const double LeastVariance = 1e-9;

    /// <param name="gram">For each column, its covariances with every column and then with every target.</param>
    /// <param name="size">The number of examples. The targets are in units of their residual.</param>
    public static HashSet<int> Of(double[][] gram, double size)
    {
        var picked = new HashSet<int>();
        while (picked.Count < Math.Min(MaxPicked, gram.Length))
        {
            // About the largest of so many chi-squared gains, each with as many degrees of freedom as there are
            // targets.
            int targets = gram[0].Length - gram.Length;
            double log = Math.Log(gram.Length);
            int best = Enumerable.Range(0, gram.Length).MaxBy(Gain);
            if (size * Gain(best) < targets + (2 * Math.Sqrt(targets * log)) + log)
            {
                break;
            }

            picked.Add(best);
            double[] pivot = [.. gram[best]];
            foreach (double[] row in gram)
            {
                Dense.AddScaled(row, -row[best] / pivot[best], pivot);
            }
        }

        return picked;

        double Gain(int column) =>
            gram[column][column] > LeastVariance
                ? Gaussian.SquaredLength(gram[column].AsSpan(gram.Length)) / gram[column][column]
                : 0;
    }
}
