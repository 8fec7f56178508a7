using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// One draw of a posterior. For the likelihood, the distance is minus the log-likelihood. Weights sum to one.
/// </summary>
internal readonly record struct PosteriorRow(
    long Draw,
    double Distance,
    double Weight,
    ReadOnlyMemory<double> Parameters
)
{
    /// <summary>What an adjustment needs to know. Samplers give it in a study that has a set of summaries.</summary>
    public DrawRow Source { get; init; }
}

/// <summary>What a sampler found for one model.</summary>
/// <param name="Effort">All the work that led here.</param>
/// <param name="Evidence">At the fit's tolerance.</param>
/// <param name="EvidenceDraws">
/// The draws that the rows were picked from, which set the error of any share of them.
/// </param>
/// <param name="Rows">The posterior, which may be read afresh at each pass.</param>
internal sealed record ModelFit(Effort Effort, Evidence Evidence, long EvidenceDraws, IEnumerable<PosteriorRow> Rows)
{
    /// <summary>Warnings that only the sampler can give, each a sentence about "it".</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public LikelihoodFindings? Findings { get; init; }

    /// <summary>Null unless its draws were screened.</summary>
    public ScreenAudit? ScreenAudit { get; init; }

    public static ModelFit Empty(Effort effort) => new(effort, Evidence.Unknown, 0, []);
}

/// <summary>The fits of all models at one tolerance, which is null for the likelihood.</summary>
internal sealed record Fit(double? Tolerance, bool IsComplete, IReadOnlyList<ModelFit> Models)
{
    /// <summary>The same models at larger tolerances, largest first, where the sampler passed through them.</summary>
    public IReadOnlyList<Fit> Earlier { get; init; } = [];

    /// <summary>The same draws as they were accepted, if these have been adjusted.</summary>
    public Fit? Unadjusted { get; init; }

    /// <summary>How a trained distance weighed each summary in the end.</summary>
    public IReadOnlyList<SummaryWeight> SummaryWeights { get; init; } = [];

    /// <summary>Adds to each model's warnings, given its place.</summary>
    public Fit Warn(Func<int, IEnumerable<string>> about) =>
        this with
        {
            Models = [.. Models.Select((own, model) => own with { Warnings = [.. own.Warnings, .. about(model)] })],
        };
}

/// <summary>What a likelihood sampler learns beside the posterior. Run folders store it under these names.</summary>
/// <param name="BestLogLikelihood">Of the best fit that it met, finished or not.</param>
/// <param name="BestFit">That fit's parameters.</param>
/// <param name="Accuracy">What it chose for the solver where the posterior lies.</param>
internal sealed record LikelihoodFindings(double BestLogLikelihood, double[] BestFit, Accuracy Accuracy)
{
    /// <summary>
    /// The two independent estimates that the interval of the evidence spans; empty in an unfinished run.
    /// </summary>
    public IReadOnlyList<EvidenceEstimate> Estimates { get; init; } = [];
}

internal sealed record EvidenceEstimate(string Method, Evidence Evidence);
