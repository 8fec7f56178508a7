using CD8Cluster.Inference;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Studies;

namespace CD8Cluster.Storage;

internal sealed record ParameterColumn(string Name, bool IsInteger);

/// <summary>What a run found for one model; see <see cref="ModelFit"/>.</summary>
internal sealed record ModelResults(
    string Name,
    double PriorProbability,
    IReadOnlyList<ParameterColumn> Parameters,
    Effort Effort,
    Evidence Evidence,
    long EvidenceDraws,
    IReadOnlyList<string> Warnings,
    Posterior Posterior
)
{
    public LikelihoodFindings? Findings { get; init; }

    public ScreenAudit? ScreenAudit { get; init; }
}

/// <summary>What a run found, finished or not. The tolerance is null for the likelihood.</summary>
internal sealed record RunResults(
    ISamplerMethod Method,
    double? Tolerance,
    bool IsComplete,
    IReadOnlyList<ModelResults> Models
)
{
    /// <summary>Each model's evidence at the tolerances that SMC passed on its way, largest first.</summary>
    public IReadOnlyList<(double Tolerance, Evidence[] Models)> LargerTolerances { get; init; } = [];

    public Remedies Remedies { get; init; } = new();

    /// <summary>
    /// Each model's draws and evidence as they were accepted, if those of <see cref="Models"/> are adjusted.
    /// </summary>
    public IReadOnlyList<ModelResults>? Unadjusted { get; init; }

    public IReadOnlyList<SummaryWeight> SummaryWeights { get; init; } = [];

    /// <summary>
    /// Those that were found apart from the sampling: of the fit, of the study, and of the folder's history.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public static RunResults Of(Study study, Fit fit) =>
        new(study.RequireSampler().Method, fit.Tolerance, fit.IsComplete, [.. study.Models.Zip(fit.Models, Of)])
        {
            LargerTolerances =
            [
                .. fit.Earlier.Select(earlier =>
                    (earlier.Tolerance!.Value, earlier.Models.Select(model => model.Evidence).ToArray())
                ),
            ],
            Remedies = Remedies.For(study.RequireSampler(), study.Models),
            Unadjusted = fit.Unadjusted is { } raw ? [.. study.Models.Zip(raw.Models, Of)] : null,
            SummaryWeights = fit.SummaryWeights,
        };

    private static ModelResults Of(StudyModel model, ModelFit fit)
    {
        ParameterColumn[] parameters =
        [
            .. model.Problem.Parameters.Select(parameter => new ParameterColumn(
                parameter.Name,
                parameter.Prior.IsInteger
            )),
        ];
        var posterior = Posterior.Of(fit.Rows, parameters.Length);
        posterior.OfDonors = OfDonors;
        return new(
            model.Name,
            model.PriorProbability,
            parameters,
            fit.Effort,
            fit.Evidence,
            fit.EvidenceDraws,
            fit.Warnings,
            posterior
        )
        {
            Findings = fit.Findings,
            ScreenAudit = fit.ScreenAudit,
        };

        double[] OfDonors(int quantity)
        {
            int size = model.Problem.Donors.Quantities.Count;
            return
            [
                .. fit.Rows.SelectMany(row =>
                    model.Problem.Donors.Members.Select(
                        (_, donor) => row.Parameters.Span[parameters.Length + (donor * size) + quantity]
                    )
                ),
            ];
        }
    }
}
