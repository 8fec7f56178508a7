using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>The normal distribution of mean 0 and sd 1, out to where z² overflows.</summary>
internal sealed class StandardNormal : IContinuous
{
    // The tail is about Tails.Tiny here.
    private const double Far = 36;

    // Out there each term of the series, and each round of the inverse, gains two figures or more.
    private const int SeriesTerms = 8;
    private const int InverseRounds = 6;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Tails TailsAt(double z)
    {
        double size = Math.Abs(z);
        if (size >= Far)
        {
            return FarTails(z);
        }

        double outer = 0.5 * SpecialFunctions.Erfc(size * Constants.Sqrt1Over2);
        double below = z < 0 ? outer : 1 - outer;
        double above = z < 0 ? 1 - outer : outer;
        return new(below, above);
    }

    public static double ScoreAt(Tails at)
    {
        double size =
            at.Smaller > Tails.Tiny
                ? Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * at.Smaller)
                : FarScore(at.LogSmaller);
        return at.IsLower ? -size : size;
    }

    public Tails Cdf(double x) => TailsAt(x);

    public double Quantile(Tails at) => ScoreAt(at);

    public double FromNormal(double z) => z;

    public double LogDensity(double x) => (-0.5 * x * x) - Constants.LogSqrt2Pi;

    private static Tails FarTails(double z)
    {
        Tails lower = Tails.AtLog((-0.5 * z * z) - Constants.LogSqrt2Pi + LogMillsRatio(Math.Abs(z)));
        return z < 0 ? lower : lower.Flipped;
    }

    // The tail over the density is (1 - 1 / z² + 1·3 / z⁴ - ...) / z (Abramowitz and Stegun 1964, 26.2.12).
    private static double LogMillsRatio(double z)
    {
        double inverseSquare = 1 / (z * z);
        double sum = 1;
        for (int term = SeriesTerms; term >= 1; term--)
        {
            sum = 1 - (((2 * term) - 1) * inverseSquare * sum);
        }

        return Math.Log(sum / z);
    }

    // The Mills ratio changes so slowly that solving for the z² of the density, again and again, converges.
    private static double FarScore(double logTail)
    {
        double z = Constants.Sqrt2 * Math.Sqrt(-logTail);
        for (int round = 0; round < InverseRounds && double.IsFinite(z); round++)
        {
            z = Constants.Sqrt2 * Math.Sqrt(LogMillsRatio(z) - Constants.LogSqrt2Pi - logTail);
        }

        return z;
    }
}
