using MathNet.Numerics.Integration;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>
/// A distribution whose log density is concave, with its mode at 0. Its log tails are then concave too (Prékopa 1973),
/// which makes them safe to integrate and to invert at a bounded cost.
/// </summary>
internal abstract class LogConcave : IContinuous
{
    private const int MaxRounds = 100;

    // Halley's method cubes the error, so a step from this near ends at rounding.
    private const double Near = 1e-5;
    private const double Rounding = 1e-15;

    // A tail is integrated until its log density has fallen by about this much.
    private const double Fall = 50;

    // Below this log density, a tail is exponential to within the rounding of its log.
    private const double ExponentialBelow = -1e8;

    private static readonly GaussLegendreRule Rule = new(0, 1, 32);

    public abstract double LogDensity(double x);

    public Tails Cdf(double x) => TailsOf(At(x));

    /// <summary>Halley's method on the log of the smaller tail, inside a bracket.</summary>
    public double Quantile(Tails at)
    {
        double target = at.LogSmaller;
        double outward = at.IsLower ? -1 : 1;
        (double low, double high) = Bracket(at);
        if (double.IsInfinity(at.IsLower ? low : high))
        {
            return outward * double.PositiveInfinity;
        }

        double x = Math.Min(Math.Max(Guess(StandardNormal.ScoreAt(at)), low), high);
        for (int round = 0; round < MaxRounds && low < high; round++)
        {
            Point point = At(x);
            (double logTail, double hazard) = TailOn(at.IsLower, point);
            double excess = logTail - target;
            double step = Step(logTail, target, -outward * hazard, point.Slope);
            bool isNear = Math.Abs(excess) < Near && Math.Abs(step) < Near;
            if (isNear || Math.Abs(step) <= Rounding * Math.Abs(x))
            {
                return x + step;
            }

            (low, high) = outward * excess > 0 ? (x, high) : (low, x);

            // Far out the first bracket is tight, so an early step that passes an end is best stopped there.
            double next = round == 0 ? Math.Clamp(x + step, low, high) : x + step;
            bool isInside = next >= low && next <= high && next != x;
            x = isInside ? next : 0.5 * (low + high);
            if (high - low <= Rounding * Math.Abs(x))
            {
                break;
            }
        }

        return x;
    }

    /// <summary>Bounds on a quantile.</summary>
    protected abstract (double Low, double High) Bracket(Tails at);

    /// <summary>Roughly the quantile whose normal score is <paramref name="z"/>; never NaN.</summary>
    protected abstract double Guess(double z);

    /// <summary>The density and one tail at a finite point.</summary>
    protected abstract Point Evaluate(double x);

    /// <summary>
    /// The outer tail by Gauss-Legendre quadrature, for shapes so large that a series would be long. The curvature,
    /// minus the second derivative of the log density, must change little over the width of the tail.
    /// </summary>
    protected Point Integrate(double x, double logDensity, double slope, double curvature)
    {
        bool isLower = x < 0;
        if (logDensity < ExponentialBelow)
        {
            return new(logDensity, slope, isLower, 1 / Math.Abs(slope));
        }

        // The root of |slope| t + curvature t² / 2 = Fall.
        double reach = 2 * Fall / (Math.Abs(slope) + double.Hypot(slope, Math.Sqrt(2 * Fall * curvature)));
        double signedReach = isLower ? -reach : reach;
        double sum = 0;
        for (int node = 0; node < Rule.Order; node++)
        {
            double there = LogDensity(x + (signedReach * Rule.GetAbscissa(node)));
            sum += Rule.GetWeight(node) * Math.Exp(there - logDensity);
        }

        return new(logDensity, slope, isLower, reach * sum);
    }

    private static Tails TailsOf(Point point) =>
        point.IsLower ? Tails.AtLog(point.LogTail) : Tails.AtLog(point.LogTail).Flipped;

    // The hazard is the density over the tail.
    private static (double LogTail, double Hazard) TailOn(bool isLower, Point point)
    {
        if (isLower == point.IsLower)
        {
            return (point.LogTail, 1 / point.MillsRatio);
        }

        double logTail = Tails.AtLog(point.LogTail).LogAbove;
        return (logTail, Math.Exp(point.LogDensity - logTail));
    }

    private static double Step(double logTail, double target, double tailSlope, double densitySlope)
    {
        // Much too far out, a log tail may fall exponentially, and Newton's steps are long only on its own log.
        if (logTail < 3 * target)
        {
            return Math.Log(target / logTail) * logTail / tailSlope;
        }

        double newton = (target - logTail) / tailSlope;
        double bend = 0.5 * newton * (densitySlope - tailSlope);
        return Math.Abs(bend) < 0.5 ? newton / (1 + bend) : newton;
    }

    private Point At(double x)
    {
        Point nothing = new(double.NegativeInfinity, double.NaN, x < 0, 1);
        if (double.IsInfinity(x))
        {
            return nothing;
        }

        Point point = Evaluate(x);
        return double.IsNegativeInfinity(point.LogDensity) ? nothing : point;
    }

    /// <summary>The slope is that of the log density, and the Mills ratio is the tail over the density.</summary>
    protected readonly record struct Point(double LogDensity, double Slope, bool IsLower, double MillsRatio)
    {
        public double LogTail => LogDensity + Math.Log(MillsRatio);
    }
}
