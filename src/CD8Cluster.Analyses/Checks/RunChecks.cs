using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Storage;

namespace CD8Cluster.Analyses.Checks;

/// <summary>Every check of a run's results.</summary>
internal static class RunChecks
{
    public static readonly IReadOnlyList<IRunCheck> All =
    [
        new FailedSolvesCheck(),
        new SampleSizeCheck(),
        new ToleranceShiftCheck(),
    ];

    /// <summary>The warnings that were stored with the results, and those of the checks.</summary>
    public static IEnumerable<string> Warnings(RunResults results, Summary answer, IReadOnlyList<Summary> ladder)
    {
        var warnings = new List<string>();
        foreach ((ModelResults stored, ModelSummary model) in results.Models.Zip(answer.Models))
        {
            IEnumerable<string> found = All.SelectMany(check => check.AboutModel(model, answer));
            warnings.AddRange(stored.Warnings.Concat(found).Select(warning => $"{model.Name}: {warning}"));
        }

        return warnings.Concat(All.SelectMany(check => check.AboutRun(answer, ladder))).Concat(results.Warnings);
    }
}
