using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>
/// The distribution of x = log(v / (1 - v)) - log(a / b), for a variable v that is beta(a, b). With p = a / (a + b) and
/// q = 1 - p, its density is that at 0, times (v / p)ᵃ ((1 - v) / q)ᵇ.
/// </summary>
internal sealed class LogitBeta(double a, double b) : LogConcave
{
    // The continued fraction lengthens with the smaller shape, so from here quadrature is quicker.
    private const double LargeShape = 1e4;

    private readonly Share p = Share.Of(a, b);
    private readonly Share q = Share.Of(b, a);
    private readonly double logPeak = Math.Log(a) + Share.Of(b, a).Log + SaddlePoint.LogBinomialPeak(a, b);

    public override double LogDensity(double x) => LogDensity(LogShift(p, q, x), LogShift(q, p, -x));

    // The density lies under the two exponentials that it approaches in its tails.
    protected override (double Low, double High) Bracket(Tails at)
    {
        double low = (at.LogBelow + Math.Log(a) - logPeak + ((a + b) * q.Log)) / a;
        double high = -(at.LogAbove + Math.Log(b) - logPeak + ((a + b) * p.Log)) / b;
        return (low, high);
    }

    // The expansion of Cornish and Fisher (1937), whose second term is of use only while it is the smaller.
    protected override double Guess(double z)
    {
        double sd = Math.Sqrt((1 / a) + (1 / b));
        double skew = ((1 / b) - (1 / a)) * ((z * z) + 2) / 6;
        return Math.Abs(skew) < 0.5 * sd * (1 + Math.Abs(z)) ? (sd * z) + skew : sd * z;
    }

    protected override Point Evaluate(double x)
    {
        double shift = LogShift(p, q, x);
        double restShift = LogShift(q, p, -x);
        double v = p.Value * Math.Exp(shift);
        double rest = q.Value * Math.Exp(restShift);
        double logDensity = LogDensity(shift, restShift);

        // This is a (1 - v) - b v, written so that nothing cancels.
        double slope = x < 0 ? -a * rest * Elementary.Expm1(x) : b * v * Elementary.Expm1(-x);
        if (Math.Min(a, b) >= LargeShape)
        {
            return Integrate(x, logDensity, slope, curvature: (a + b) * v * rest);
        }

        bool isLower = slope > v - rest;
        double ratio = isLower ? LowerRatio(a, b, v, slope) : LowerRatio(b, a, rest, -slope);
        return new(logDensity, slope, isLower, ratio);
    }

    // log(v / p) = -log(p + q exp(-x)). With the shares swapped and x negated, it is log((1 - v) / q).
    private static double LogShift(Share own, Share other, double x) =>
        Math.Abs(x) < 1
            ? -Elementary.Log1p(other.Value * Elementary.Expm1(-x))
            : -Elementary.LogSum(own.Log, other.Log - x);

    // The continued fraction of DiDonato and Morris (1992), whose λ is the slope. Unlike the usual one, it does not
    // cancel when one shape is huge.
    private static double LowerRatio(double a, double b, double v, double slope)
    {
        var fraction = new ContinuedFraction(a / (a + 1) * (slope + 1));
        for (int n = 1; n < ContinuedFraction.MaxTerms && !fraction.HasConverged; n++)
        {
            double inverse = 1 / (a + ((2 * n) - 1));
            double shared = n * ((b - n) * v) * inverse;
            double numerator = (a + (n - 1)) * inverse * ((a + b + (n - 1)) * v) * shared;
            double weight = (a + n) / (a + ((2 * n) + 1));
            fraction.Add(numerator, n + shared + (weight * (slope + 1 + (n * (2 - v)))));
        }

        return 1 / fraction.Value;
    }

    // The terms of first order in the two shifts cancel exactly, so they are left out.
    private double LogDensity(double shift, double restShift) =>
        logPeak - (a * Elementary.ExpRemainder(shift)) - (b * Elementary.ExpRemainder(restShift));

    private readonly record struct Share(double Value, double Log)
    {
        public static Share Of(double own, double other) => new(own / (own + other), -Elementary.Log1p(other / own));
    }
}
