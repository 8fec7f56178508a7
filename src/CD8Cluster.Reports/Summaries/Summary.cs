using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Reports.Summaries;

/// <summary>All NaN where nothing was accepted.</summary>
internal sealed record ParameterSummary(string Name, double Mean, double Sd, double Q025, double Median, double Q975);

/// <summary>
/// <paramref name="SmallestDistance"/> is among the accepted; for the likelihood it is minus the best log-likelihood.
/// <paramref name="Accepted"/> is null at a tolerance that SMC passed on its way, of which only the evidence is kept.
/// </summary>
internal sealed record ModelSummary(
    string Name, Effort Effort, long? Accepted, double EffectiveSize, double SmallestDistance, Evidence Evidence, ModelProbability Probability, IReadOnlyList<ParameterSummary> Parameters)
{
    public long Failed => Effort.Failures.Sum();
}

/// <summary>The answer at one tolerance, which is null for the likelihood.</summary>
internal sealed record Summary(SamplerMethod Method, double? Tolerance, bool IsComplete, IReadOnlyList<ModelSummary> Models);

/// <summary>A run's answer, the answers at other tolerances (largest first, the main one among them), and what a reader must know.</summary>
internal sealed record RunSummary(Summary Answer, IReadOnlyList<Summary> Ladder, IReadOnlyList<string> Warnings);
