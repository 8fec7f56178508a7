using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>Warns where even the accepted simulations do not surround the data.</summary>
internal static class OutsideCheck
{
    // With fewer rows for each number, chance alone leaves the data outside.
    private const int RowsForEach = 10;

    // How many times further from the simulations' centre the data may lie than any simulation does.
    private const double Beyond = 1.5;

    public static IEnumerable<string> Warnings(ModelWork model, ModelFit fit, Metric metric, bool isAdjusted)
    {
        AcceptedDraw[] draws = AcceptedDraw.All(fit.Rows, metric);
        if (draws.Length < RidgeRegression.MinExamples)
        {
            return [];
        }

        string[] missed =
        [
            .. from value in model.Model.Summaries!.Values.Index()
            let reach = Reach.Of(draws.Select(draw => draw.Row.Source.Summaries.Span[value.Index]))
            let observed = metric.Observed[value.Index]
            where !reach.Covers(observed)
            select $"{value.Item.Label} is {observed:G4}, but they give {reach.Least:G4} to {reach.Greatest:G4}",
        ];
        if (missed.Length == 0 && !AreJointlyOutside(draws))
        {
            return [];
        }

        string others = missed.Length > 1 ? $"; {missed.Length - 1:N0} more values lie outside too" : "";
        string where =
            missed.Length == 0 ? "each value is within their range, but not all at once" : missed[0] + others;
        string adjusting =
            missed.Length == 0
                ? "Adjusting is then extrapolation. "
                : "Adjusting for that would be extrapolation, and is not done. ";
        return
        [
            $"the data lie outside its accepted simulations: {where}. {(isAdjusted ? adjusting : "")}"
                + "Its posterior may be wrong. Check those data, the noise and the priors, or allow more draws.",
        ];
    }

    private static bool AreJointlyOutside(AcceptedDraw[] draws)
    {
        int[] varying =
        [
            .. Enumerable
                .Range(0, draws[0].Offsets.Length)
                .Where(place => draws.Any(draw => draw.Offsets[place] != draws[0].Offsets[place])),
        ];
        if (varying.Length == 0 || draws.Length < RowsForEach * varying.Length)
        {
            return false;
        }

        double[][] points = [.. draws.Select(draw => Array.ConvertAll(varying, place => draw.Offsets[place]))];
        var shape = new Gaussian(points, [.. points.Select(_ => 1.0 / points.Length)]);
        return Remoteness(new double[varying.Length]) > Beyond * points.Max(Remoteness);

        double Remoteness(double[] point) => Math.Sqrt(Gaussian.SquaredLength(shape.Whiten(point)));
    }
}
