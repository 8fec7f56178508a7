using System.Collections.Immutable;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers;

/// <summary>What a sampler needs of one model. <paramref name="Key"/> seeds the choices made between jobs.</summary>
internal sealed record ModelWork(CompiledProblem Problem, IModelJobs Jobs, StreamKey Key);

/// <summary>Simulations started, and how many of them failed in each way.</summary>
internal sealed record Effort(long Draws, ImmutableArray<long> Failures, double Closest)
{
    public static readonly Effort None = new(0, JobProgress.None.Failures, double.PositiveInfinity);

    public Effort Plus(JobProgress job) => new(Draws + job.Draws, [.. Failures.Zip(job.Failures, (own, more) => own + more)], Math.Min(Closest, job.Closest));
}

/// <summary>What a sampler found for one model.</summary>
/// <param name="Effort">All the work that led here.</param>
/// <param name="Evidence">At the fit's tolerance.</param>
/// <param name="EvidenceDraws">The draws that the rows were picked from, which set the error of any share of them.</param>
/// <param name="Rows">Reads the posterior in pieces. A row is draw, distance, weight, then the parameters; weights sum to one.</param>
internal sealed record ModelFit(Effort Effort, Evidence Evidence, long EvidenceDraws, Func<IEnumerable<double[]>> Rows)
{
    public const int LeadingColumns = 3;

    /// <summary>Warnings that only the sampler can give, each a sentence about "it".</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public static ModelFit Empty(Effort effort) => new(effort, Evidence.Unknown, 0, () => []);
}

/// <summary>The fits of all models at one tolerance, which is null for the likelihood.</summary>
internal sealed record Fit(double? Tolerance, bool IsComplete, IReadOnlyList<ModelFit> Models)
{
    /// <summary>The same models at larger tolerances, largest first, where the sampler passed through them.</summary>
    public IReadOnlyList<Fit> Earlier { get; init; } = [];

    public static Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, SamplerSettings settings) => settings.Method switch
    {
        SamplerMethod.Rejection => Rejection.RunAsync(models, settings),
        SamplerMethod.Smc => Smc.RunAsync(models, settings),
        _ => Tempering.RunAsync(models, settings),
    };
}
