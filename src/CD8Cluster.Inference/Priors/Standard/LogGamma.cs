using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>
/// The distribution of x = log(g / shape), for a gamma variable g of unit scale. It neither underflows at small shapes
/// nor cancels at large ones. Its density is that at 0, times exp(-shape (eˣ - 1 - x)).
/// </summary>
internal sealed class LogGamma(double shape) : LogConcave
{
    // The series takes about 8 √shape terms, so from here quadrature is quicker.
    private const double LargeShape = 1000;

    private readonly double logShape = Math.Log(shape);
    private readonly double logPeak = Math.Log(shape) + SaddlePoint.LogPoissonPeak(shape);

    public override double LogDensity(double x) => logPeak - (shape * Elementary.ExpRemainder(x));

    // Below, leaving out the eˣ bounds the density. Above, g exceeds shape + √(2 shape L) + L with a probability under
    // exp(-L) (Laurent and Massart 2000, lemma 1).
    protected override (double Low, double High) Bracket(Tails at)
    {
        double low = ((at.LogBelow + logShape - logPeak) / shape) - 1;
        double depth = -at.LogAbove / shape;
        return (low, Elementary.Log1p(Math.Sqrt(2 * depth) + depth));
    }

    // The cube root of g is nearly normal (Wilson and Hilferty 1931).
    protected override double Guess(double z)
    {
        double rootLessOne = (z / (3 * Math.Sqrt(shape))) - (1 / (9 * shape));
        return rootLessOne > -1 ? 3 * Elementary.Log1p(rootLessOne) : double.NegativeInfinity;
    }

    protected override Point Evaluate(double x)
    {
        double g = Elementary.TimesExp(shape, x);
        double logDensity = LogDensity(x);
        double slope = -shape * Elementary.Expm1(x);
        if (shape >= LargeShape)
        {
            return Integrate(x, logDensity, slope, curvature: g);
        }

        bool isLower = g < shape + 1;
        return new(logDensity, slope, isLower, isLower ? LowerRatio(g) : UpperRatio(g));
    }

    // Σ gⁿ / (shape (shape + 1) ... (shape + n)) (Abramowitz and Stegun 1964, 6.5.29).
    private double LowerRatio(double g)
    {
        double term = 1;
        double sum = 1;
        for (int n = 1; term > 1e-17 * sum; n++)
        {
            term *= g / (shape + n);
            sum += term;
        }

        return sum / shape;
    }

    // Legendre's fraction, with the terms n (shape - n) over g - shape + 2n + 1 (the even part of their 6.5.31).
    private double UpperRatio(double g)
    {
        double first = g - shape + 1;
        var fraction = new ContinuedFraction(first);
        for (int n = 1; n < ContinuedFraction.MaxTerms && !fraction.HasConverged; n++)
        {
            fraction.Add(n * (shape - n), first + (2 * n));
        }

        return 1 / fraction.Value;
    }
}
