using CD8Cluster.Inference.Randomness;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Fitting;

/// <summary>Observation noise about a model's value. For log-scale noise, values, data and densities are those of the logs.</summary>
internal static class Noise
{
    // Solver error can carry a mean count or a probability this far out of its range.
    private const double Slack = 1e-6;

    public static bool IsGaussian(this NoiseKind noise) => noise is NoiseKind.Normal or NoiseKind.LogNormal;

    public static bool IsCount(this NoiseKind noise) => noise is NoiseKind.Poisson or NoiseKind.Binomial or NoiseKind.NegativeBinomial;

    /// <summary>Whether the noise is defined here. Minus infinity, the log of zero, is allowed: it fits nothing.</summary>
    public static bool Allows(this NoiseKind noise, double centre, double spread) => centre < double.PositiveInfinity && noise switch
    {
        NoiseKind.None => true,
        NoiseKind.Poisson => centre >= -Slack,
        NoiseKind.Binomial => centre is >= -Slack and <= 1 + Slack && spread is >= 0 and <= 1e15 && double.IsInteger(spread),
        NoiseKind.NegativeBinomial => centre >= -Slack && spread is > 0 and < double.PositiveInfinity,
        _ => spread is >= 0 and < double.PositiveInfinity,
    };

    public static double Sample(this NoiseKind noise, double centre, double spread, ref RandomStream random) => noise switch
    {
        NoiseKind.None => centre,
        NoiseKind.Normal or NoiseKind.LogNormal => centre + (spread * random.NextNormal()),
        NoiseKind.Laplace or NoiseKind.LogLaplace => centre + (spread * random.NextLaplace()),
        NoiseKind.Poisson => random.NextPoisson(centre),
        NoiseKind.Binomial => random.NextBinomial(spread, centre),
        _ => random.NextPoisson(centre * random.NextGamma(spread) / spread),
    };

    /// <summary>NaN where the noise has no density, as at zero spread.</summary>
    public static double LogDensity(this NoiseKind noise, double centre, double spread, double datum) => noise switch
    {
        NoiseKind.Normal or NoiseKind.LogNormal => -Constants.LogSqrt2Pi - Math.Log(spread) - (0.5 * Math.Pow((datum - centre) / spread, 2)),
        NoiseKind.Laplace or NoiseKind.LogLaplace => -Math.Log(2 * spread) - (Math.Abs(datum - centre) / spread),
        NoiseKind.Poisson => TimesLog(datum, centre) - Math.Max(centre, 0) - SpecialFunctions.GammaLn(datum + 1),
        NoiseKind.Binomial => datum > spread
            ? double.NegativeInfinity
            : LogChoose(spread, datum) + TimesLog(datum, centre) + TimesLog(spread - datum, 1 - centre),
        NoiseKind.NegativeBinomial => LogChoose(datum + spread - 1, datum) + TimesLog(spread, spread / (spread + centre)) + TimesLog(datum, centre / (spread + centre)),
        _ => double.NaN,
    };

    /// <summary>The standard deviation, in the units of <paramref name="centre"/>.</summary>
    public static double Width(this NoiseKind noise, double centre, double spread) => noise switch
    {
        NoiseKind.None => 0,
        NoiseKind.Normal or NoiseKind.LogNormal => spread,
        NoiseKind.Laplace or NoiseKind.LogLaplace => Constants.Sqrt2 * spread,
        NoiseKind.Poisson => Math.Sqrt(Math.Max(centre, 1)),
        NoiseKind.Binomial => Math.Sqrt(Math.Max(spread * centre * (1 - centre), 1)) / spread,
        _ => Math.Sqrt(Math.Max(centre + (centre * centre / spread), 1)),
    };

    private static double TimesLog(double count, double x) => count == 0 ? 0 : count * Math.Log(Math.Max(x, 0));

    private static double LogChoose(double n, double k) => SpecialFunctions.GammaLn(n + 1) - SpecialFunctions.GammaLn(k + 1) - SpecialFunctions.GammaLn(n - k + 1);
}
