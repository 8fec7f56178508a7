using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Simulation;
using static CD8Cluster.Storage.Files.JsonFiles;

namespace CD8Cluster.Reports.Json;

/// <summary>What `cd8 fit --json` prints and saves. Scripts and the report rely on these keys.</summary>
internal static class FitJson
{
    // The rest are given by their log-likelihood and count alone.
    private const int OptimaWithParameters = 20;

    public static JsonObject Write(FitSummary summary) =>
        new()
        {
            ["complete"] = summary.IsComplete,
            ["models"] = List(summary.Models, Model),
            ["warnings"] = List(summary.Warnings, warning => warning),
        };

    private static JsonObject Model(FitResult fit) =>
        new()
        {
            ["name"] = fit.Model.Name,
            ["best_log_likelihood"] = Number(fit.BestLogLikelihood),
            ["parameters"] = Parameters(fit, fit.Parameters),
            ["aic"] = Number(fit.Aic),
            ["bic"] = Number(fit.Bic),
            ["free_parameters"] = fit.FreeParameters,
            ["measurements"] = fit.Measurements,
            ["starts"] = fit.Starts,
            ["draws"] = fit.Effort.Draws,
            ["failed"] = fit.Effort.Failed,
            ["failures"] = Map(fit.Effort.FailuresByStatus, kind => kind.Status.Key(), kind => kind.Count),
            ["optima"] = List(fit.Optima.Index(), optimum => new JsonObject
            {
                ["log_likelihood"] = Number(optimum.Item.LogLikelihood),
                ["found"] = optimum.Item.Found,
                ["found_afresh"] = optimum.Item.FoundAfresh,
                ["parameters"] = optimum.Index < OptimaWithParameters ? Parameters(fit, optimum.Item.Parameters) : null,
            }),
            ["sorted_log_likelihoods"] = List(fit.SortedEnds, end => end),
            ["profiles"] = List(fit.Profiles, profile => new JsonObject
            {
                ["parameter"] = profile.Name,
                ["interval"] = new JsonArray(Number(profile.Lower), Number(profile.Upper)),
                ["values"] = List(profile.Values, value => Number(value)),
                ["log_likelihoods"] = List(profile.LogLikelihoods, value => Number(value)),
            }),
        };

    private static JsonObject Parameters(FitResult fit, double[] values) =>
        Map(fit.Model.Problem.ParameterNames.Zip(values), own => own.First, own => Number(own.Second));
}
