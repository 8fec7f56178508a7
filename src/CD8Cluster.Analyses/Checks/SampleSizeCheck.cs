using CD8Cluster.Analyses.Summaries;

namespace CD8Cluster.Analyses.Checks;

/// <summary>Warns of a posterior that is empty, collapsed or small.</summary>
internal sealed class SampleSizeCheck : IRunCheck
{
    private const double SmallEffectiveSize = 100;
    private const double CollapsedShare = 0.05;

    public IEnumerable<string> AboutModel(ModelSummary model, Summary answer)
    {
        string size = $"sampler.{answer.Remedies.SizeKey}";
        if (model.Accepted == 0 && answer.Tolerance is { } tolerance && model.Effort.Draws > 0)
        {
            string nearest = double.IsFinite(model.Effort.Closest)
                ? $"; the smallest distance seen is {NumberText.Number(model.Effort.Closest, 4)}"
                : "";
            yield return $"none of its {model.Effort.Draws:N0} draws is within the tolerance of "
                + $"{tolerance:G4}{nearest}. Raise the tolerance, or allow more draws.";
        }
        else if (model.Accepted > 0 && model.EffectiveSize < CollapsedShare * model.Accepted)
        {
            yield return $"its sample has collapsed: {model.Accepted:N0} particles have an effective sample size "
                + $"of {model.EffectiveSize:N0}. Do not trust its posterior or evidence; raise {size}.";
        }
        else if (model.Accepted > 0 && model.EffectiveSize < SmallEffectiveSize)
        {
            yield return $"its effective sample size is only {model.EffectiveSize:N0}, "
                + "so its outer quantiles are rough. Raise "
                + $"{size}{(answer.Tolerance is null ? "" : " or the tolerance")}.";
        }
    }
}
