using CD8Cluster.Analyses.Summaries;

namespace CD8Cluster.Analyses.Checks;

/// <summary>Warns of a posterior that is empty, collapsed or small.</summary>
internal sealed class SampleSizeCheck : IRunCheck
{
    private const double SmallEffectiveSize = 100;
    private const double CollapsedShare = 0.05;
    private const double UnevenShare = 0.15;

    public IEnumerable<string> AboutModel(ModelSummary model, Summary answer)
    {
        string size = $"sampler.{answer.Remedies.SizeKey}";
        bool isBudget = answer.Remedies.IsBudget(answer.Method);
        if (model.Accepted == 0 && answer.Tolerance is { } tolerance && model.Effort.Draws > 0)
        {
            string nearest = double.IsFinite(model.Effort.Closest)
                ? $"; the smallest distance seen is {NumberText.Number(model.Effort.Closest, 4)}"
                : "";
            yield return $"none of its {model.Effort.Draws:N0} draws is within the tolerance of "
                + $"{tolerance:G4}{nearest}. "
                + (
                    isBudget
                        ? "It fits far worse than another model, or needs more draws: raise sampler.draws to see which."
                        : "Raise the tolerance, or allow more draws."
                );
        }
        else if (model.Accepted > 0 && model.EffectiveSize < CollapsedShare * model.Accepted)
        {
            yield return $"its sample has collapsed: {model.Accepted:N0} particles have an effective sample size "
                + $"of {model.EffectiveSize:N0}. Do not trust its posterior or evidence; raise {size}.";
        }
        else if (answer.Tolerance is not null && model.EffectiveSize < UnevenShare * model.Accepted)
        {
            yield return $"its weights are uneven: {model.Accepted:N0} particles have an effective sample size "
                + $"of {model.EffectiveSize:N0}. A few of them set its outer quantiles, which may "
                + $"be far off; raise {size}.";
        }
        else if (model.Accepted > 0 && model.EffectiveSize < SmallEffectiveSize)
        {
            yield return $"its effective sample size is only {model.EffectiveSize:N0}, "
                + "so its outer quantiles are rough. Raise "
                + $"{size}{(answer.Tolerance is null || isBudget ? "" : " or the tolerance")}.";
        }
    }
}
