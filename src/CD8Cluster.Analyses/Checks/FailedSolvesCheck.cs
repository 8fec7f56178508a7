using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;

namespace CD8Cluster.Analyses.Checks;

internal sealed class FailedSolvesCheck : IRunCheck
{
    /// <summary>One warning, or none where no solve failed.</summary>
    public static IEnumerable<string> Describe(Effort effort, string consequence)
    {
        if (effort.Failed > 0)
        {
            string percent = NumberText.Number(100.0 * effort.Failed / effort.Draws, 2);
            yield return $"{effort.Failed:N0} of {effort.Draws:N0} solves failed ({percent}%), {consequence}. "
                + $"{Remedies(effort)}";
        }
    }

    /// <summary>Each way of failing with its count and its remedy, the commonest first.</summary>
    public static string Remedies(Effort effort) =>
        string.Join(
            " ",
            effort
                .FailuresByStatus.OrderByDescending(kind => kind.Count)
                .Select(kind => $"{kind.Count:N0} {kind.Status.Key()}: {kind.Status.Remedy()}.")
        );

    public IEnumerable<string> AboutModel(ModelSummary model, Summary answer) =>
        Describe(model.Effort, "and count as not fitting; if such parameters could fit, its evidence is too low");
}
