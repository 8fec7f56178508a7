using CD8Cluster.Analyses.Summaries;

namespace CD8Cluster.Analyses.Checks;

/// <summary>
/// Something that could make an answer mislead. Each warning gives the count, the consequence and the remedy.
/// List a new check in <see cref="RunChecks"/>.
/// </summary>
internal interface IRunCheck
{
    /// <summary>Sentences about "it", which follow the model's name.</summary>
    IEnumerable<string> AboutModel(ModelSummary model, Summary answer) => [];

    /// <summary><paramref name="ladder"/> holds the answers at other tolerances.</summary>
    IEnumerable<string> AboutRun(Summary answer, IReadOnlyList<Summary> ladder) => [];
}
