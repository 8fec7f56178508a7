using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// Where an SMC generation draws from, in the space where each prior is a standard normal: a mixture of small normals
/// about the particles of the last generation, a wider normal for its tails, and the prior itself, which
/// bounds every weight. The small normals have variance h², and their centres are shrunk by about √(1 - h²) as in Liu
/// and West (2001).
/// </summary>
internal sealed class KernelProposal : IProposal
{
    private const double PriorShare = 0.05;
    private const double WideShare = 0.15;
    private const double WideVariance = 2;
    private const double Inflation = 1.15;

    // In many dimensions, components must be wide enough for this many of them to overlap at a typical point.
    private const double Overlap = 30;

    private readonly Gaussian? shape;
    private readonly double[] centres = [];
    private readonly double[] logWeights = [];
    private readonly double[] cumulative = [];
    private readonly double bandwidth;
    private readonly int size;

    /// <summary>With no points, the proposal is the prior. The weights sum to one.</summary>
    public KernelProposal(double[] points, double[] weights, int size)
    {
        this.size = size;
        if (points.Length == 0)
        {
            return;
        }

        shape = new([.. points.Chunk(size)], weights);
        double effective = Weighted.EffectiveSize(weights);
        double silverman = Math.Pow(4 / ((size + 2) * effective), 2.0 / (size + 4));
        double overlapping = 1 - Math.Sqrt(Math.Max(0, 1 - Math.Pow(effective / Overlap, -1.0 / size)));
        double variance = Math.Min(1, Math.Max(silverman, overlapping));

        // Centres are drawn towards the mean as far as the components spread them, or weights would degenerate with
        // dimension.
        double shrink = Math.Sqrt(Math.Min(1, Inflation - variance));
        double total = 0;
        bandwidth = Math.Sqrt(variance);
        centres = new double[points.Length];
        for (int start = 0; start < points.Length; start += size)
        {
            shape.Whiten(points.AsSpan(start, size), centres.AsSpan(start, size));
        }

        centres = [.. centres.Select(value => shrink * value)];
        logWeights = [.. weights.Select(weight => Math.Log(weight))];
        cumulative = [.. weights.Select(weight => total += weight)];
    }

    public void Sample(RandomStream random, Span<double> z, Span<double> scratch)
    {
        double pick = random.NextUniform();
        if (shape is null || pick < PriorShare)
        {
            z.Clear();
            Gaussian.Perturb(z, 0, 1, ref random);
            return;
        }

        int found = Array.BinarySearch(cumulative, random.NextUniform() * cumulative[^1]);
        centres.AsSpan(Math.Min(found < 0 ? ~found : found, cumulative.Length - 1) * size, size).CopyTo(scratch);
        bool wide = pick < PriorShare + WideShare;
        Gaussian.Perturb(scratch, wide ? 0 : 1, wide ? Math.Sqrt(WideVariance) : bandwidth, ref random);
        shape.Colour(scratch, z);
    }

    /// <summary>The log of the prior's density over the proposal's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogWeight(ReadOnlySpan<double> z, Span<double> scratch)
    {
        if (shape is null)
        {
            return 0;
        }

        shape.Whiten(z, scratch);
        double largest = double.NegativeInfinity;
        double sum = 0;
        double precision = 0.5 / (bandwidth * bandwidth);
        for (int centre = 0; centre < logWeights.Length; centre++)
        {
            ReadOnlySpan<double> at = centres.AsSpan(centre * size, size);
            double squares = 0;
            for (int i = 0; i < at.Length; i++)
            {
                squares += (scratch[i] - at[i]) * (scratch[i] - at[i]);
            }

            double term = logWeights[centre] - (precision * squares);
            if (term > largest)
            {
                sum = (sum * Math.Exp(largest - term)) + 1;
                largest = term;
            }
            else if (term > largest - 40)
            {
                sum += Math.Exp(term - largest);
            }
        }

        double overPrior = (0.5 * Gaussian.SquaredLength(z)) - shape.LogScale;
        double components =
            Math.Log((1 - PriorShare - WideShare) * sum) + largest - (size * Math.Log(bandwidth)) + overPrior;
        double wide =
            Math.Log(WideShare)
            - (0.5 * ((Gaussian.SquaredLength(scratch) / WideVariance) + (size * Math.Log(WideVariance))))
            + overPrior;
        double top = Math.Max(Math.Max(components, wide), 0);
        return -top - Math.Log(Math.Exp(components - top) + Math.Exp(wide - top) + (PriorShare * Math.Exp(-top)));
    }
}
