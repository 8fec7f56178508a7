namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// A posterior model probability with its 95% Monte Carlo interval. It is NaN when no model has any evidence.
/// </summary>
internal readonly record struct ModelProbability(double Value, double Lower, double Upper);

internal static class ModelProbabilities
{
    public static ModelProbability[] From(IReadOnlyList<Evidence> evidence, IReadOnlyList<double> priorWeights)
    {
        Evidence[] weighted =
        [
            .. evidence.Zip(priorWeights.Select(weight => Math.Log(weight)), (e, log) =>
                new Evidence(e.Log + log, e.Lower + log, e.Upper + log)
            ),
        ];
        return [.. weighted.Select((own, model) => Against(own, [.. weighted.Where((_, other) => other != model)]))];
    }

    // The models' errors are independent, so their margins on the log odds add in quadrature. A model with no
    // evidence has no margin to add: it counts as its upper bound wherever that widens the interval.
    private static ModelProbability Against(Evidence own, Evidence[] rivals)
    {
        Evidence[] seen = [.. rivals.Where(rival => double.IsFinite(rival.Log))];
        double rest = Weighted.LogSum(seen.Select(rival => rival.Log));
        double unseen = Weighted.LogSum(
            rivals.Where(rival => !double.IsFinite(rival.Log)).Select(rival => rival.Upper)
        );
        if (!double.IsFinite(own.Log))
        {
            return seen.Length == 0 ? new(double.NaN, 0, 1) : new(0, 0, Logistic(own.Upper - rest));
        }

        double down = Margin(own.Log - own.Lower, rival => rival.Upper - rival.Log);
        double up = Margin(own.Upper - own.Log, rival => rival.Log - rival.Lower);
        return new(
            Logistic(own.Log - rest),
            Logistic(own.Log - down - Weighted.LogSum([rest, unseen])),
            Logistic(own.Log + up - rest)
        );

        double Margin(double ownMargin, Func<Evidence, double> margin) =>
            Math.Sqrt(
                (ownMargin * ownMargin) + seen.Sum(rival => Math.Pow(Math.Exp(rival.Log - rest) * margin(rival), 2))
            );
    }

    private static double Logistic(double logOdds) => 1 / (1 + Math.Exp(-logOdds));
}
