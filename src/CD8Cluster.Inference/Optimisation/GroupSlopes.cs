using CD8Cluster.Inference.Fitting;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// How one data group's log-likelihood changes with the centre and the spread of its noise: the slope, and a positive
/// stand-in for the curvature. It needs only the density, so it serves any noise, and censored values too.
/// </summary>
internal static class GroupSlopes
{
    private const double ShortStep = 1e-4;
    private const double LongStep = 0.3;
    private const int MaxShortenings = 40;

    public static (double Score, double Information) OfCentre(DataGroup group, ModelValue value)
    {
        int count = group.Data.Length;
        double width = group.Noise.Width(value.Centre, value.Spread);
        double fisher = count / (width * width);
        double gap = (group.Mean / group.Noise.DataPerCentre(value.Spread)) - value.Centre;
        if (group.IsGaussian)
        {
            return Finite(fisher * gap, fisher);
        }

        // A mean count or a probability may lie close to an end of its range.
        double score = double.NaN;
        double step = ShortStep * width;
        for (int left = MaxShortenings; left > 0 && !double.IsFinite(score); left--, step /= 100)
        {
            score = (At(step) - At(-step)) / (2 * step);
        }

        // Heavy tails have no curvature far out. There the weight is that of iteratively reweighted least squares.
        double curvature = ((2 * At(0)) - At(width) - At(-width)) / (width * width);
        double reweighted = Math.Abs(score) / (Math.Abs(gap) + (LongStep * width));
        return Finite(score, Math.Max(double.IsFinite(curvature) ? curvature : fisher, reweighted));

        double At(double shift) => LogLikelihood(group, value with { Centre = value.Centre + shift });
    }

    public static (double Score, double Information) OfSpread(DataGroup group, ModelValue value)
    {
        int count = group.Data.Length;
        double score = (At(ShortStep) - At(-ShortStep)) / (2 * ShortStep);

        // Normal noise has the score n (r² - 1) in log spread, where r is the typical scaled residual. Its optimum is
        // log r away, and this curvature goes there in one step. Near it, it is Fisher's 2 n.
        double excess = Math.Max(score / count, -0.9);
        double information = Math.Abs(excess) < 1e-3 ? 2 * count : 2 * count * excess / Math.Log(1 + excess);
        if (!group.IsGaussian)
        {
            double curvature = ((2 * At(0)) - At(LongStep) - At(-LongStep)) / (LongStep * LongStep);
            information = Math.Min(information, Math.Max(curvature, Math.Abs(score)));
        }

        return Finite(score / value.Spread, information / value.Spread / value.Spread);

        double At(double shift) => LogLikelihood(group, value with { Spread = value.Spread * Math.Exp(shift) });
    }

    private static double LogLikelihood(DataGroup group, ModelValue value) =>
        group.Noise.Allows(value.Centre, value.Spread) ? group.LogLikelihood(value) : double.NaN;

    private static (double, double) Finite(double score, double information) =>
        double.IsFinite(score + information) ? (score, information) : (0, 0);
}
