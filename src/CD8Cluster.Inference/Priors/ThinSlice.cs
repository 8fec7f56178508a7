using CD8Cluster.Inference.Numerics;
using MathNet.Numerics.Integration;

namespace CD8Cluster.Inference.Priors;

/// <summary>
/// The mass of an interval so thin that the distribution function hardly differs at its ends. It comes from the
/// density, by Gauss-Legendre quadrature. A width is negative for a slice that lies below its start.
/// </summary>
internal static class ThinSlice
{
    // Subtracting tails loses five figures at this share of the tail.
    private const double ThinShare = 1e-5;

    // The rule is exact to rounding while the log density changes by less than this, and each round of the inverse
    // gains a figure.
    private const double MaxChange = 0.1;
    private const int MaxRounds = 12;

    private static readonly GaussLegendreRule Rule = new(0, 1, 5);

    /// <summary>
    /// The log of the mass below which a slice that starts here is thin. A tail known by its log is the less exact the
    /// larger that log is.
    /// </summary>
    public static double LogLimit(Tails start) =>
        double.IsFinite(start.LogSmaller)
            ? start.LogSmaller + Math.Log(ThinShare * (1 - start.LogSmaller))
            : double.NegativeInfinity;

    /// <summary>Null where the density changes too much over the slice.</summary>
    public static double? LogMass(IContinuous whole, double start, double width)
    {
        double atStart = whole.LogDensity(start);
        return MeanDensity(whole, start, width, atStart) is { } mean
            ? atStart + Math.Log(Math.Abs(width)) + Math.Log(mean)
            : null;
    }

    /// <summary>
    /// The width that holds this mass, with the sign of <paramref name="direction"/>. Null where the density changes
    /// too much over it.
    /// </summary>
    public static double? Width(IContinuous whole, double start, double direction, double logMass)
    {
        double atStart = whole.LogDensity(start);
        double ifFlat = direction * Math.Exp(logMass - atStart);
        double width = ifFlat;
        for (int round = 0; round < MaxRounds; round++)
        {
            if (MeanDensity(whole, start, width, atStart) is not { } mean)
            {
                return null;
            }

            double change = (ifFlat / mean) - width;
            width += change;
            if (Math.Abs(change) <= 1e-12 * Math.Abs(width))
            {
                break;
            }
        }

        return width;
    }

    // As a multiple of the density at the start.
    private static double? MeanDensity(IContinuous whole, double start, double width, double atStart)
    {
        double excess = 0;
        for (int node = 0; node < Rule.Order; node++)
        {
            double change = whole.LogDensity(start + (width * Rule.GetAbscissa(node))) - atStart;
            if (!(Math.Abs(change) < MaxChange))
            {
                return null;
            }

            excess += Rule.GetWeight(node) * Elementary.Expm1(change);
        }

        return 1 + excess;
    }
}
