using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>
/// A budget ends the run whether or not the tolerance is small enough. This warns where a posterior differs from
/// another that would be the same if it were.
/// </summary>
internal static class SettlingCheck
{
    // Differences that matter, beyond three Monte Carlo standard errors.
    private const double NotableRatio = 1.15;
    private const double NotableShift = 0.25;
    private const double ReliantRatio = 1.4;
    private const double ReliantShift = 1;
    private const double NotableProbability = 0.05;
    private const double Errors = 3;

    public static IEnumerable<string> AgainstAdjusted(StudyModel model, ModelFit raw, ModelFit adjusted) =>
        from change in Changes(model, raw, adjusted).Take(1)
        select $"its tolerance still shapes its posterior: adjusting for it {change}. "
            + "Set sampler.adjust = \"regression\", or raise sampler.draws.";

    /// <summary>
    /// A regression that does most of the work is trusted far from the data, where it is only roughly right.
    /// </summary>
    public static IEnumerable<string> OfReliance(StudyModel model, ModelFit raw, ModelFit adjusted) =>
        from change in Changes(model, raw, adjusted, ReliantRatio, ReliantShift).Take(1)
        select $"its answer rests largely on the adjustment: that {change}. "
            + "The posterior is then only approximate. Raise sampler.draws to bring the "
            + "simulations nearer to the data.";

    public static IEnumerable<string> AgainstEarlier(IReadOnlyList<ModelWork> models, Fit before, Fit after, int model)
    {
        ModelProbability was = Probability(before);
        ModelProbability now = Probability(after);
        bool hasMoved =
            Math.Abs(now.Value - was.Value) > NotableProbability && (now.Lower > was.Upper || now.Upper < was.Lower);
        IEnumerable<string> changes = Changes(models[model].Model, before.Models[model], after.Models[model])
            .Concat(hasMoved ? [$"moves its probability from {was.Value:F2} to {now.Value:F2}"] : []);
        return from change in changes.Take(1)
            select $"its answer has not settled: going from {before.Models[model].Effort.Draws:N0} draws to "
                + $"{after.Models[model].Effort.Draws:N0} {change}. More may change it again, so raise sampler.draws.";

        ModelProbability Probability(Fit fit) =>
            ModelProbabilities.From(
                [.. fit.Models.Select(own => own.Evidence)],
                [.. models.Select(own => own.Model.PriorProbability)]
            )[model];
    }

    // On the scale where each prior is a standard normal, since a heavy tail has no steady sd.
    private static IEnumerable<string> Changes(
        StudyModel model,
        ModelFit before,
        ModelFit after,
        double leastRatio = NotableRatio,
        double leastShift = NotableShift
    )
    {
        PosteriorRow[][] samples =
        [
            [.. before.Rows],
            [.. after.Rows],
        ];
        double[][] weights = [.. samples.Select(rows => rows.Select(row => row.Weight).ToArray())];
        if (samples.Any(rows => rows.Length < RidgeRegression.MinExamples))
        {
            yield break;
        }

        double error = Errors * Math.Sqrt(weights.Sum(own => 1 / Weighted.EffectiveSize(own)));
        foreach ((int place, string name) in model.Problem.ParameterNames.Index())
        {
            (double Mean, double Sd) was = MomentsOf(0, place);
            (double Mean, double Sd) now = MomentsOf(1, place);
            double shift = Math.Abs(now.Mean - was.Mean) / Math.Max(was.Sd, now.Sd);
            if (Math.Abs(Math.Log(now.Sd / was.Sd)) > Math.Log(leastRatio) + (error / Math.Sqrt(2)))
            {
                yield return $"makes {name} {Math.Abs(1 - (now.Sd / was.Sd)):0%} "
                    + $"{(now.Sd < was.Sd ? "narrower" : "wider")}";
            }
            else if (shift > leastShift + error)
            {
                yield return $"moves {name} by {shift:F1} standard deviations";
            }
        }

        (double, double) MomentsOf(int sample, int place) =>
            Weighted.Moments([.. samples[sample].Select(row => row.Source.Z.Span[place])], weights[sample]);
    }
}
