using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>All NaN where nothing was accepted.</summary>
internal sealed record ParameterSummary(string Name, double Mean, double Sd, double Q025, double Median, double Q975)
{
    public static ParameterSummary Blank(string name) =>
        new(name, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN);
}

/// <summary>
/// <paramref name="SmallestDistance"/> is among the accepted; for the likelihood it is minus the best log-likelihood.
/// <paramref name="Accepted"/> is null at a tolerance that SMC passed on its way, of which only the evidence is kept.
/// </summary>
internal sealed record ModelSummary(
    string Name,
    Effort Effort,
    long? Accepted,
    double EffectiveSize,
    double SmallestDistance,
    Evidence Evidence,
    ModelProbability Probability,
    IReadOnlyList<ParameterSummary> Parameters
)
{
    public long Failed => Effort.Failed;

    public LikelihoodFindings? Findings { get; init; }

    public ScreenAudit? ScreenAudit { get; init; }

    /// <summary>The solver's, where the sampler chose it.</summary>
    public double? RelativeTolerance => Findings?.Accuracy.RelativeTolerance;

    /// <summary>Older run folders have only that of the best particle.</summary>
    public double BestLogLikelihood => Findings?.BestLogLikelihood ?? -SmallestDistance;

    /// <summary>Each parameter's name and its value in the best fit; empty where that is not known.</summary>
    public IEnumerable<(string Name, double Value)> BestFit =>
        Parameters.Select(own => own.Name).Zip(Findings?.BestFit ?? []);

    /// <summary>A model of which only the evidence is known.</summary>
    public static ModelSummary Blank(string name, Effort effort, IEnumerable<string> parameters, Evidence evidence) =>
        new(name, effort, 0, 0, double.NaN, evidence, default, [.. parameters.Select(ParameterSummary.Blank)]);
}

/// <summary>The answer at one tolerance, which is null for the likelihood.</summary>
internal sealed record Summary(
    ISamplerMethod Method,
    double? Tolerance,
    bool IsComplete,
    IReadOnlyList<ModelSummary> Models
)
{
    public Remedies Remedies { get; init; } = new();

    /// <summary>The answer from the same draws as they were accepted, if this one is adjusted by regression.</summary>
    public Summary? Unadjusted { get; init; }

    /// <summary>
    /// The entropy of the model probabilities: what there is left to learn about which model is right.
    /// </summary>
    public double BitsLeft =>
        -Models
            .Select(model => model.Probability.Value)
            .Where(probability => probability > 0)
            .Sum(probability => probability * Math.Log2(probability));
}

/// <summary>
/// A run's answer, the unadjusted answers at other tolerances (largest first, the main one among them), and what a
/// reader must know.
/// </summary>
internal sealed record RunSummary(Summary Answer, IReadOnlyList<Summary> Ladder, IReadOnlyList<string> Warnings)
{
    /// <summary>None unless the distance was trained.</summary>
    public IReadOnlyList<SummaryWeight> SummaryWeights { get; init; } = [];
}
