using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Priors;

/// <summary>A distribution cut to an interval: F(x) becomes (F(x) - F(low)) / (F(high) - F(low)).</summary>
internal sealed class Truncated : IDistribution
{
    // Rounding in a log this large is 1e-4 of the mass. A normal reaches it at 1.4 million sd.
    private const double LeastLogMass = -1e12;

    private readonly IContinuous whole;
    private readonly Cut low;
    private readonly Cut high;
    private readonly double logMass;
    private readonly double mass;
    private readonly double cutBelow;
    private readonly double cutAbove;

    // The logs of the shares of the mass that lie in a thin slice at each end, and the larger of those shares.
    private readonly double logThinAtLow;
    private readonly double logThinAtHigh;
    private readonly double thinShare;

    private Truncated(IContinuous whole, Cut low, Cut high)
    {
        this.whole = whole;
        this.low = low;
        this.high = high;
        logMass = LogMassBetween(low, high);
        mass = Math.Exp(logMass);
        cutBelow = low.Tails.Below;
        cutAbove = high.Tails.Above;
        logThinAtLow = ThinSlice.LogLimit(low.Tails) - logMass;
        logThinAtHigh = ThinSlice.LogLimit(high.Tails) - logMass;
        thinShare = Math.Exp(Math.Max(logThinAtLow, logThinAtHigh));
    }

    public bool HasMass => logMass > LeastLogMass;

    /// <summary>The distribution itself where the bounds cut nothing from it.</summary>
    public static IDistribution Of(IContinuous whole, (double Low, double High) bounds)
    {
        var low = new Cut(bounds.Low, whole.Cdf(bounds.Low));
        var high = new Cut(bounds.High, whole.Cdf(bounds.High));
        bool cutsNothing = double.IsNegativeInfinity(Math.Max(low.Tails.LogBelow, high.Tails.LogAbove));
        return cutsNothing ? whole : new Truncated(whole, low, high);
    }

    public Tails Cdf(double x)
    {
        var here = new Cut(x, whole.Cdf(x));
        return Tails.AtLogs(LogMassBetween(low, here) - logMass, LogMassBetween(here, high) - logMass);
    }

    public double Quantile(Tails at)
    {
        if (at.Smaller <= thinShare && InThinSlice(at) is { } value)
        {
            return value;
        }

        double below = cutBelow + (mass * at.Below);
        double above = cutAbove + (mass * at.Above);
        return whole.Quantile(below > Tails.Tiny && above > Tails.Tiny ? new(below, above) : FarInWhole(at));
    }

    private Tails FarInWhole(Tails at)
    {
        double logBelow = Elementary.LogSum(low.Tails.LogBelow, logMass + at.LogBelow);
        double logAbove = Elementary.LogSum(high.Tails.LogAbove, logMass + at.LogAbove);
        return Tails.AtLogs(logBelow, logAbove);
    }

    private double? InThinSlice(Tails at)
    {
        (double start, double direction, double logThin) = at.IsLower
            ? (low.Value, 1, logThinAtLow)
            : (high.Value, -1, logThinAtHigh);
        return at.LogSmaller < logThin
            ? start + ThinSlice.Width(whole, start, direction, logMass + at.LogSmaller)
            : null;
    }

    private double LogMassBetween(Cut from, Cut to)
    {
        double fromTails = from.Tails.IsLower
            ? Elementary.LogDifference(to.Tails.LogBelow, from.Tails.LogBelow)
            : Elementary.LogDifference(from.Tails.LogAbove, to.Tails.LogAbove);
        bool isThin = fromTails < ThinSlice.LogLimit(from.Tails);
        double? fromDensity = isThin ? ThinSlice.LogMass(whole, from.Value, to.Value - from.Value) : null;
        return fromDensity ?? fromTails;
    }

    private readonly record struct Cut(double Value, Tails Tails);
}
