using MathNet.Numerics;

namespace CD8Cluster.Inference.Numerics;

/// <summary>
/// The parts of the saddle-point form of Loader (2000). A density written with them holds no difference of large log
/// factorials, so it keeps its precision at any count.
/// </summary>
internal static class SaddlePoint
{
    // From here on, the terms that Stirling's series leaves out are below rounding.
    private const int SeriesFrom = 10;

    // B(2k) / (2k (2k - 1)) for the Bernoulli numbers B, from k = 7 down to 1.
    private static readonly double[] StirlingSeries =
    [
        1.0 / 156,
        -691.0 / 360360,
        1.0 / 1188,
        -1.0 / 1680,
        1.0 / 1260,
        -1.0 / 360,
        1.0 / 12,
    ];

    private static readonly double[] AtSmallCounts = [.. Enumerable.Range(0, SeriesFrom).Select(n => ByRecurrence(n))];

    /// <summary>What Stirling's formula misses: log x! - log(√(2πx) (x / e)^x), for x above 0.</summary>
    public static double StirlingError(double x)
    {
        if (x < SeriesFrom)
        {
            return double.IsInteger(x) ? AtSmallCounts[(int)x] : ByRecurrence(x);
        }

        double inverseSquare = 1 / (x * x);
        double sum = 0;
        foreach (double coefficient in StirlingSeries)
        {
            sum = (sum * inverseSquare) + coefficient;
        }

        return sum / x;
    }

    /// <summary>x log(x / m) + m - x, for a count x above 0 and its expected value m.</summary>
    /// <param name="count">x.</param>
    /// <param name="gap">m - x, which a caller can find more exactly than m.</param>
    /// <param name="logRatio">log(m / x), which need only be exact where m is far from x.</param>
    public static double Deviance(double count, double gap, double logRatio) =>
        Math.Abs(gap) < 0.5 * count
            ? count * Elementary.ExpRemainder(Elementary.Log1p(gap / count))
            : gap - (count * logRatio);

    /// <summary>The log probability that a Poisson count equals its mean x.</summary>
    public static double LogPoissonPeak(double x) => -StirlingError(x) - Constants.LogSqrt2Pi - (0.5 * Math.Log(x));

    /// <summary>
    /// The log probability of a successes and b failures, where a success has the chance a / (a + b).
    /// </summary>
    public static double LogBinomialPeak(double a, double b)
    {
        double smaller = Math.Min(a, b);
        double larger = Math.Max(a, b);
        double stirling = StirlingError(a + b) - StirlingError(larger);
        return LogPoissonPeak(smaller) + stirling + (0.5 * Elementary.Log1p(smaller / larger));
    }

    // The error at x exceeds that at x + 1 by (x + 1/2) log(1 + 1 / x) - 1. Log x! itself would lose two figures.
    private static double ByRecurrence(double x)
    {
        double sum = 0;
        for (; x < SeriesFrom; x++)
        {
            double logStep = x < 1 ? Elementary.LogRatio(x + 1, x) : Elementary.Log1p(1 / x);
            sum += ((x + 0.5) * logStep) - 1;
        }

        return sum + StirlingError(x);
    }
}
