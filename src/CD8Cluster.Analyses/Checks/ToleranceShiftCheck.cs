using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Analyses.Checks;

/// <summary>Warns when the leading model's probability is different at a smaller tolerance.</summary>
internal sealed class ToleranceShiftCheck : IRunCheck
{
    private const double NotableShift = 0.05;

    public IEnumerable<string> AboutRun(Summary answer, IReadOnlyList<Summary> ladder)
    {
        // The ladder is not adjusted, and its drift is what the adjustment corrects.
        if (answer.Unadjusted is not null)
        {
            yield break;
        }

        int leader = answer.Models.Index().MaxBy(model => model.Item.Probability.Value).Index;
        ModelProbability own = Of(answer);

        // A shift counts only when the two intervals do not meet, so that Monte Carlo error alone seldom raises it.
        Summary? furthest = ladder
            .Where(rung =>
                rung.Tolerance < answer.Tolerance
                && Gap(rung) > 0
                && Math.Abs(Of(rung).Value - own.Value) > NotableShift
            )
            .MaxBy(Gap);
        if (furthest is not null)
        {
            yield return $"The verdict moves with the tolerance: P({answer.Models[leader].Name}) is "
                + $"{NumberText.Probability(own.Value)} at {answer.Tolerance:G4} and "
                + $"{NumberText.Probability(Of(furthest).Value)} at {furthest.Tolerance:G4}. "
                + "Quote it with its "
                + $"tolerance{(answer.Remedies.HasLikelihood ? "; method = \"likelihood\" gives the limit" : "")}.";
        }

        ModelProbability Of(Summary rung) => rung.Models[leader].Probability;

        double Gap(Summary rung) => Math.Max(Of(rung).Lower - own.Upper, own.Lower - Of(rung).Upper);
    }
}
