using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference.Optimisation;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>
/// The best fits of a study's models. <paramref name="StudyWarnings"/> are those of reading and trying it.
/// </summary>
internal sealed record FitSummary(IReadOnlyList<FitResult> Models, IReadOnlyList<string> StudyWarnings)
{
    public const string FileName = "fit.json";

    public bool IsComplete => Models.All(model => model.IsComplete);

    public IEnumerable<string> Warnings =>
        Models
            .SelectMany(model =>
                model
                    .Warnings.Concat(FailedSolvesCheck.Describe(model.Effort, "and count as not fitting"))
                    .Select(warning => $"{model.Model.Name}: {warning}")
            )
            .Concat(StudyWarnings);
}
