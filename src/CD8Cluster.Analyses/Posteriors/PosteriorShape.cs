using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;

namespace CD8Cluster.Analyses.Posteriors;

/// <summary>
/// What the data changed: how far each parameter has moved from its prior, and which pairs now go together.
/// </summary>
internal static class PosteriorShape
{
    private const int MaxBins = 20;
    private const int DrawsInBin = 25;

    /// <summary>
    /// The Kullback-Leibler divergence of a marginal posterior from its prior, in bits. The bins hold equal shares of
    /// the posterior, so a narrow one is measured as well as a wide one.
    /// </summary>
    public static double BitsLearnt(Prior prior, double[] sorted)
    {
        int bins = Math.Clamp(sorted.Length / DrawsInBin, 1, MaxBins);
        double below = prior.Cdf(JustBelow(prior.Spec, sorted[0]));
        double bits = 0;
        for (int bin = 1, start = 0; start < sorted.Length; bin++)
        {
            int end = Math.Max(start + 1, (int)((long)Math.Min(bin, bins) * sorted.Length / bins));
            while (end < sorted.Length && sorted[end] == sorted[end - 1])
            {
                end++;
            }

            // Where the prior's mass cannot be told from zero, the gain is at least this.
            double share = (double)(end - start) / sorted.Length;
            double upTo = prior.Cdf(sorted[end - 1]);
            bits += share * Math.Log2(share / Math.Max(upTo - below, 1e-16));
            start = end;
            below = upTo;
        }

        return Math.Max(bits, 0);
    }

    /// <summary>Spearman's correlation of every pair of columns, strongest first.</summary>
    public static IEnumerable<(int First, int Second, double Correlation)> Pairs(double[][] columns)
    {
        double[][] ranks = [.. columns.Select(UnitRanks)];
        return Enumerable
            .Range(0, ranks.Length)
            .SelectMany(second =>
                Enumerable
                    .Range(0, second)
                    .Select(first => (first, second, Correlation: Dot(ranks[first], ranks[second])))
            )
            .Where(pair => double.IsFinite(pair.Correlation))
            .OrderByDescending(pair => Math.Abs(pair.Correlation));
    }

    // Ties share their mean rank. The ranks are centred and scaled so that a dot product is a correlation.
    private static double[] UnitRanks(double[] values)
    {
        double[] sorted = [.. values];
        int[] order = [.. Enumerable.Range(0, values.Length)];
        double[] ranks = new double[values.Length];
        Array.Sort(sorted, order);
        for (int start = 0, end = 0; start < sorted.Length; start = end)
        {
            while (end < sorted.Length && sorted[end].Equals(sorted[start]))
            {
                end++;
            }

            for (int place = start; place < end; place++)
            {
                ranks[order[place]] = (start + end - sorted.Length) / 2.0;
            }
        }

        double length = Math.Sqrt(Dot(ranks, ranks));
        return Array.ConvertAll(ranks, rank => rank / length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Dot(double[] first, double[] second)
    {
        double sum = 0;
        for (int i = 0; i < first.Length; i++)
        {
            sum += first[i] * second[i];
        }

        return sum;
    }

    // A value that an integer prior gives holds mass of its own, and so may the least value of any other. That must
    // count as inside the first bin.
    private static double JustBelow(PriorSpec prior, double value)
    {
        if (prior.IsInteger)
        {
            return value - 1;
        }

        return prior.Family.IsInteger ? value - (1e-7 * Math.Abs(value)) : Math.BitDecrement(value);
    }
}
