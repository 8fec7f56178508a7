using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Noise;

/// <summary>
/// The sufficient statistics of replicates under normal noise: Σ (x - centre)² = n (variance + (mean - centre)²).
/// Nothing is squared before it is scaled, so no size of data or spread underflows or overflows.
/// </summary>
internal readonly struct NormalReplicates
{
    private readonly int count;
    private readonly double least;

    // Measured from a datum, the mean of equal replicates is exact, which matters when the spread is tiny.
    private readonly double meanAboveLeast;
    private readonly double sd;

    public NormalReplicates(ReadOnlySpan<double> sorted)
    {
        count = sorted.Length;
        least = sorted[0];
        foreach (double datum in sorted)
        {
            meanAboveLeast += (datum - least) / count;
        }

        SumOfSquares squares = default;
        foreach (double datum in sorted)
        {
            double deviation = datum - least - meanAboveLeast;
            squares.Add(1, deviation, deviation);
        }

        sd = squares.Root(count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double LogLikelihood(double centre, double spread)
    {
        double scatter = sd / spread;
        double miss = (least - centre + meanAboveLeast) / spread;
        return -count * (Constants.LogSqrt2Pi + Math.Log(spread) + (0.5 * scatter * scatter) + (0.5 * miss * miss));
    }
}
