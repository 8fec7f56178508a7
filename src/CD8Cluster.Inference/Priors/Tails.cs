using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Priors;

/// <summary>The probabilities below and above a point. Keeping both keeps each tail accurate.</summary>
internal readonly record struct Tails(double Below, double Above)
{
    public Tails Flipped => new(Above, Below);

    /// <summary>Neither tail is zero, so that every quantile is finite.</summary>
    public Tails Positive => new(Math.Max(Below, 1e-300), Math.Max(Above, 1e-300));

    public double NormalQuantile => Below < Above ? Normal.InvCDF(0, 1, Below) : -Normal.InvCDF(0, 1, Above);

    public double LaplaceQuantile => Below < Above ? Math.Log(2 * Below) : -Math.Log(2 * Above);

    public static Tails At(double below) => new(below, 1 - below);

    public static Tails OfNormal(double z) =>
        z < 0
            ? At(0.5 * SpecialFunctions.Erfc(-z / Constants.Sqrt2))
            : At(0.5 * SpecialFunctions.Erfc(z / Constants.Sqrt2)).Flipped;

    public static Tails OfLaplace(double z) => z < 0 ? At(0.5 * Math.Exp(z)) : At(0.5 * Math.Exp(-z)).Flipped;

    // The library takes a tiny x for zero, which is most of the mass at small shapes.
    public static Tails OfGamma(double shape, double x)
    {
        if (x < 1e-12)
        {
            return At(Math.Exp((shape * Math.Log(x)) - SpecialFunctions.GammaLn(shape + 1)));
        }

        if (double.IsInfinity(x))
        {
            return new(1, 0);
        }

        return x <= shape || x <= 1
            ? At(SpecialFunctions.GammaLowerRegularized(shape, x))
            : At(SpecialFunctions.GammaUpperRegularized(shape, x)).Flipped;
    }

    /// <summary><paramref name="rest"/> is 1 - x.</summary>
    public static Tails OfBeta(double a, double b, double x, double rest) =>
        x < (a + 1) / (a + b + 2)
            ? At(SpecialFunctions.BetaRegularized(a, b, x))
            : At(SpecialFunctions.BetaRegularized(b, a, rest)).Flipped;

    public double GammaQuantile(double shape) =>
        Math.Exp(Solve(shape, 0, Math.Log(shape) + (NormalQuantile / Math.Sqrt(shape + 1))));

    public double BetaQuantile(double a, double b) => 1 / (1 + Math.Exp(-Solve(a, b, Math.Log(a / b))));

    // Newton's method on the log of the smaller tail, inside a bracket. y is log x for a gamma (b = 0) and logit x for
    // a beta.
    private double Solve(double a, double b, double y)
    {
        double low = -745;
        double high = 709;
        double logNorm = b == 0 ? SpecialFunctions.GammaLn(a) : SpecialFunctions.BetaLn(a, b);
        for (int round = 0; round < 200; round++)
        {
            y = y > low && y < high ? y : 0.5 * (low + high);
            double x = b == 0 ? Math.Exp(y) : 1 / (1 + Math.Exp(-y));
            double rest = b == 0 ? 0 : 1 / (1 + Math.Exp(y));
            Tails here = b == 0 ? OfGamma(a, x) : OfBeta(a, b, x, rest);
            double density = Math.Exp((b == 0 ? (a * y) - x : (a * Math.Log(x)) + (b * Math.Log(rest))) - logNorm);
            double excess = Below < Above ? Math.Log(here.Below / Below) : Math.Log(Above / here.Above);
            double step = excess * (Below < Above ? here.Below : here.Above) / density;
            (low, high) = excess > 0 ? (low, y) : (y, high);
            if (Math.Abs(excess) < 1e-9 || high - low < 1e-13)
            {
                return Math.Abs(step) < 1e-3 ? y - step : y;
            }

            // Far out in a tail Newton's steps are short, so every few rounds halve the bracket instead.
            y = round % 8 == 7 ? double.NaN : y - step;
        }

        return 0.5 * (low + high);
    }
}
