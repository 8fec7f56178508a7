namespace CD8Cluster.Inference.Regression;

/// <summary>
/// Tells two classes apart by iteratively reweighted least squares. A regression of the class itself would flatten out
/// where one class is rare, and that is where a Bayes factor is large.
/// </summary>
internal static class LogOddsRegression
{
    private const int Reweightings = 2;

    // Bounds the working response of an example that was badly misjudged.
    private const double LeastVariance = 0.004;

    /// <summary>Each example's one target is 0 or 1. The result predicts the log odds of 1.</summary>
    public static RidgeRegression Fit(Example[] examples, double[] observed)
    {
        var regression = new RidgeRegression(examples, observed);
        for (int pass = 0; pass < Reweightings; pass++)
        {
            double[] logOdds = LogisticFit.Of(examples, Scores(regression, examples)).LogOdds;
            regression = new([.. examples.Zip(logOdds, Working)], observed);
        }

        return regression;
    }

    /// <summary>Each example's prediction, less that for the observed data.</summary>
    public static double[] Scores(RidgeRegression regression, Example[] examples)
    {
        Projection shift = regression.Shift();
        return Array.ConvertAll(examples, example => shift.Apply(example.Draw, example.Inputs.Span)[0]);
    }

    private static Example Working(Example example, double logOdds)
    {
        double chance = LogisticFit.Chance(logOdds);
        double variance = Math.Max(LeastVariance, chance * (1 - chance));
        return example with
        {
            Targets = [logOdds + ((example.Targets[0] - chance) / variance)],
            Weight = example.Weight * variance,
        };
    }
}
