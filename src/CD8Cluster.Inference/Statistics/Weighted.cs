using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Statistics;

/// <summary>Statistics of weighted samples. Weights need not sum to one.</summary>
internal static class Weighted
{
    public static double LogSum(IEnumerable<double> logs)
    {
        double[] all = logs as double[] ?? [.. logs];
        double largest = all.Length == 0 ? double.NegativeInfinity : all.Max();
        return double.IsInfinity(largest) ? largest : largest + Math.Log(all.Sum(log => Math.Exp(log - largest)));
    }

    /// <summary>Weights that sum to one.</summary>
    public static double[] FromLogs(IEnumerable<double> logs)
    {
        double[] all = [.. logs];
        double total = LogSum(all);
        return [.. all.Select(log => Math.Exp(log - total))];
    }

    /// <summary>The same weights, summing to one.</summary>
    public static double[] Normalised(double[] weights)
    {
        double total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }

    /// <summary>The place that a uniform number picks, among chances that sum to one.</summary>
    public static int Pick(ReadOnlySpan<double> chances, double uniform)
    {
        for (int place = 0; place < chances.Length - 1; place++)
        {
            uniform -= chances[place];
            if (uniform <= 0)
            {
                return place;
            }
        }

        return chances.Length - 1;
    }

    /// <summary>The effective sample size of Kish (1965): (Σ w)² / Σ w².</summary>
    public static double EffectiveSize(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        double squares = 0;
        foreach (double weight in weights)
        {
            sum += weight;
            squares += weight * weight;
        }

        return squares > 0 ? sum * sum / squares : 0;
    }

    /// <summary>Empty <paramref name="weights"/> mean equal ones.</summary>
    public static (double Mean, double Sd) Moments(ReadOnlySpan<double> values, ReadOnlySpan<double> weights)
    {
        // Working from the first value makes the spread of equal values exactly zero.
        double total = 0;
        double squaredWeights = 0;
        double shift = 0;
        SumOfSquares squares = default;
        for (int i = 0; i < values.Length; i++)
        {
            double weight = weights.IsEmpty ? 1 : weights[i];
            total = total + weight;
            squaredWeights = squaredWeights + (weight * weight);
            shift = shift + (weight * (values[i] - values[0]));
        }

        double mean = values[0] + (shift / total);
        double freedom = total - (squaredWeights / total);
        for (int i = 0; i < values.Length; i++)
        {
            squares.Add(weights.IsEmpty ? 1 : weights[i], values[i] - mean, values[i] - mean);
        }

        return (mean, freedom > 1e-12 * total ? squares.Root(freedom) : 0);
    }

    /// <summary>
    /// For each ascending probability, the smallest value with at least that share of the weight at or below it, so
    /// the quantiles of an integer are integers. Sorts both spans in place; empty weights mean equal ones.
    /// </summary>
    public static double[] Quantiles(
        Span<double> values,
        Span<double> weights,
        params ReadOnlySpan<double> probabilities
    )
    {
        double total = weights.IsEmpty ? values.Length : 0;
        if (weights.IsEmpty)
        {
            values.Sort();
        }
        else
        {
            values.Sort(weights);
        }

        foreach (double weight in weights)
        {
            total += weight;
        }

        double[] quantiles = new double[probabilities.Length];
        double below = 0;
        for (int i = 0, next = 0; next < quantiles.Length; i++)
        {
            below += weights.IsEmpty ? 1 : weights[i];
            while (
                next < quantiles.Length
                && (below >= probabilities[next] * total * (1 - 1e-12) || i == values.Length - 1)
            )
            {
                quantiles[next++] = values[i];
            }
        }

        return quantiles;
    }

    /// <summary>At most <paramref name="count"/> items, from all along a list.</summary>
    public static T[] Spread<T>(IReadOnlyList<T> items, int count)
    {
        count = Math.Min(count, items.Count);
        return [.. Enumerable.Range(0, count).Select(place => items[(int)((long)place * items.Count / count)])];
    }
}
