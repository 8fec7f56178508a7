using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Prediction;

/// <summary>
/// How well one more measurement would tell models apart: the mutual information between the model and the measurement,
/// in bits, and the chance that the model most probable after it is the true one.
/// </summary>
internal readonly record struct Discrimination(double Bits, double ChanceRight)
{
    // Coarser bins lose information, and finer ones find it in chance differences.
    private const int Bins = 16;
    private const int ValuesForEdges = 127;

    /// <summary>
    /// From each model's simulated measurements, which it overwrites. Bins are at pooled quantiles, so the scale of the
    /// measurement does not matter.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Discrimination Of(IReadOnlyList<double[]> measurements, IReadOnlyList<double> probabilities)
    {
        double[][] samples = [.. measurements.Select(Finite)];
        if (samples.Any(own => own.Length == 0))
        {
            return new(double.NaN, double.NaN);
        }

        // The edges need only be near the quantiles, so some of the values will do.
        double[] pooled = new double[samples.Length * ValuesForEdges];
        for (int place = 0; place < pooled.Length; place++)
        {
            double[] own = samples[place / ValuesForEdges];
            pooled[place] = own[(long)(place % ValuesForEdges) * own.Length / ValuesForEdges];
        }

        Array.Sort(pooled);
        double[] edges =
        [
            .. Enumerable.Range(1, Bins - 1).Select(bin => pooled[(long)bin * pooled.Length / Bins]).Distinct(),
        ];

        // A value on an edge has a cell of its own, which keeps counts apart.
        double[][] joint = [.. samples.Select(_ => new double[2 * Bins])];
        for (int model = 0; model < samples.Length; model++)
        {
            double weight = probabilities[model] / samples[model].Length;
            foreach (double value in samples[model])
            {
                int cell = 0;
                foreach (double edge in edges)
                {
                    cell += (value > edge ? 1 : 0) + (value >= edge ? 1 : 0);
                }

                joint[model][cell] += weight;
            }
        }

        double bits = 0;
        double right = 0;
        for (int cell = 0; cell < 2 * Bins; cell++)
        {
            double chance = 0;
            double best = 0;
            for (int model = 0; model < samples.Length; model++)
            {
                double share = joint[model][cell];
                chance = chance + share;
                best = Math.Max(best, share);
                bits += share > 0 ? share * Math.Log2(share / probabilities[model]) : 0;
            }

            bits -= chance > 0 ? chance * Math.Log2(chance) : 0;
            right += best;
        }

        return new(Math.Max(bits, 0), Math.Min(right, 1));
    }

    private static double[] Finite(double[] values) =>
        Band.KeepFinite(values).Length is var count && count == values.Length ? values : values[..count];
}
