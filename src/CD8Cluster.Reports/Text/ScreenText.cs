using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Screening;

namespace CD8Cluster.Reports.Text;

internal static class ScreenText
{
    /// <summary>A sentence for each model that was screened.</summary>
    public static IEnumerable<string> Sentences(Summary summary) =>
        summary
            .Models.Where(model => model.ScreenAudit is not null)
            .Select(model => Sentence(model.Name, model.ScreenAudit!));

    private static string Sentence(string model, ScreenAudit audit) =>
        $"{model} was screened: {audit.BeyondMargin + audit.AcceptedBeyondMargin:N0} of "
        + $"{audit.Draws + audit.Accepted:N0} audited draws erred enough to be lost.";
}
