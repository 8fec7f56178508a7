using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>
/// How much denser one group of accepted draws is than another at the data themselves, as against over the whole
/// accepted region. It comes from a logistic regression of the group on the summaries (Beaumont 2008).
/// </summary>
/// <param name="Log">What to add to the first group's log odds.</param>
/// <param name="Variance">What that adds to their Monte Carlo variance.</param>
internal readonly record struct DensityRatio(double Log, double Variance)
{
    // The trend with the distance is extrapolated to zero only if it is this many standard errors.
    private const double ClearTrend = 2.5;

    public static DensityRatio AtData(AcceptedDraw[] own, AcceptedDraw[] other)
    {
        double[] sizes = [Size(own), Size(other)];
        if (sizes.Min() < RidgeRegression.MinExamples)
        {
            return default;
        }

        // The summaries are first reduced to the one combination that tells the groups apart.
        Example[] examples = [.. Labelled(own, 1, sizes[0]), .. Labelled(other, 0, sizes[1])];
        double[] scores = LogOddsRegression.Scores(
            LogOddsRegression.Fit(examples, new double[own[0].Offsets.Length]),
            examples
        );
        double[] squares = [.. own.Concat(other).Select(draw => draw.Row.Distance * draw.Row.Distance)];
        var fit = LogisticFit.Of(examples, scores, squares);
        if (Math.Abs(fit.Coefficients[2]) < ClearTrend * Math.Sqrt(fit.Covariance[2, 2]))
        {
            fit = LogisticFit.Of(examples, scores);
        }

        return new(
            fit.Coefficients[0] - Math.Log(sizes[0] / sizes[1]),
            Math.Max(0, fit.Covariance[0, 0] - sizes.Sum(size => 1 / size))
        );

        static double Size(AcceptedDraw[] draws) => Weighted.EffectiveSize([.. draws.Select(draw => draw.Row.Weight)]);
    }

    public Evidence Correct(Evidence raw) => raw.Plus(Log, Variance);

    // A group weighs as much as its effective size, so that the likelihood's curvature gives the errors.
    private static IEnumerable<Example> Labelled(AcceptedDraw[] draws, double label, double size) =>
        draws.Zip(Weighted.Normalised([.. draws.Select(draw => draw.Row.Weight)]), (draw, weight) =>
            draw.Predicting([label], size * weight)
        );
}
