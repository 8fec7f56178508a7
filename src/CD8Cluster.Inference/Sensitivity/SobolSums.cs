using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>
/// The mean of an output while a parameter lies from <paramref name="From"/> to <paramref name="To"/>;
/// <paramref name="Value"/> is its median there.
/// </summary>
internal sealed record CurvePoint(double Value, double From, double To, double Mean);

/// <summary>
/// Folds one output of a Sobol job into sums, for the main effects of Saltelli et al. (2010) and the total effects of
/// Jansen (1999). Times the variance, these are the means of f(B) (f(ABi) - f(A)) and of (f(ABi) - f(A))² / 2.
/// Runs of consecutive points are summed apart, as each is well spread and the bootstrap resamples them whole.
/// </summary>
internal sealed class SobolSums(SobolPlan plan, int output, int samples, double centre)
{
    public const int Batches = 128;

    private const int CurveBins = 20;
    private const int MaxLevels = 30;
    private const int CountColumn = 0;
    private const int SumColumn = 1;
    private const int SquaresColumn = 2;
    private const int Leading = 3;

    private readonly int varied = plan.Varied.Length;

    // Points, sum, sum of squares; then each parameter's main and total terms.
    private readonly double[][] batches =
    [
        .. Enumerable.Range(0, Batches).Select(_ => new double[Leading + (2 * plan.Varied.Length)]),
    ];
    private readonly (double Sum, int Count)[,] bins = new (double, int)[plan.Varied.Length, MaxLevels];

    public long Points { get; private set; }

    /// <summary>Which bin of its main-effect curve each dimension of a design point falls in.</summary>
    public static void Place(SobolPlan plan, long index, Span<int> places)
    {
        for (int dimension = 0; dimension < places.Length; dimension++)
        {
            int count = BinCount(plan.Prior[plan.Varied[dimension / 2]]);
            places[dimension] = (int)(plan.Design[index, dimension] * count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(SobolRow row, ReadOnlySpan<int> places)
    {
        if (!row.HasValues(output))
        {
            return;
        }

        double[] sums = batches[row.Point * Batches / samples];
        double a = row.OfA(output) - centre;
        double b = row.OfB(output) - centre;
        Points++;
        sums[CountColumn]++;
        sums[SumColumn] = sums[SumColumn] + a + b;
        sums[SquaresColumn] = sums[SquaresColumn] + (a * a) + (b * b);
        for (int i = 0; i < varied; i++)
        {
            double change = row.OfMixed(i, output) - centre - a;
            sums[Leading + i] += b * change;
            sums[Leading + varied + i] += change * change / 2;

            // The change that one parameter makes has the curve's shape, without the scatter from all the others.
            ref (double Sum, int Count) from = ref bins[i, places[2 * i]];
            ref (double Sum, int Count) to = ref bins[i, places[(2 * i) + 1]];
            from = (from.Sum - change, from.Count + 1);
            to = (to.Sum + change, to.Count + 1);
        }
    }

    /// <summary>
    /// Every main effect and then every total effect, from these batches. They are NaN for an output that does not
    /// vary.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Indices(int[] chosen)
    {
        double[] sums = new double[batches[0].Length];
        foreach (int batch in chosen)
        {
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] += batches[batch][i];
            }
        }

        double mean = sums[SumColumn] / (2 * sums[CountColumn]);
        double variance = (sums[SquaresColumn] / (2 * sums[CountColumn])) - (mean * mean);

        // A spread this small beside the mean is rounding error.
        double scale = variance > 1e-24 * centre * centre ? 1 / (sums[CountColumn] * variance) : double.NaN;
        return Array.ConvertAll(sums[Leading..], sum => sum * scale);
    }

    public CurvePoint[] Curve(int i)
    {
        Prior prior = plan.Prior[plan.Varied[i]];
        double count = BinCount(prior);
        return [.. Enumerable.Range(0, (int)count).Where(bin => bins[i, bin].Count > 0).Select(PointOf)];

        CurvePoint PointOf(int bin) =>
            new(
                Value: prior.Quantile((bin + 0.5) / count),
                From: prior.Quantile((bin + 1e-6) / count),
                To: prior.Quantile((bin + 1 - 1e-6) / count),
                Mean: centre + (bins[i, bin].Sum / bins[i, bin].Count)
            );
    }

    // Bins have equal prior probability, so an integer with few values gets one for each.
    private static int BinCount(Prior prior)
    {
        (double low, double high) = prior.Spec.Support;
        return prior.Spec.Family.IsInteger && high - low < MaxLevels ? (int)(high - low + 1) : CurveBins;
    }
}
