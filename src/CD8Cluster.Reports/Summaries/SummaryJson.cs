using System.Text.Json.Nodes;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Simulation;
using static CD8Cluster.Studies.RunFolders.JsonFiles;

namespace CD8Cluster.Reports.Summaries;

/// <summary>What `cd8 summary --json` prints. Scripts rely on these keys, and nothing under "models" may depend on time or machine.</summary>
internal static class SummaryJson
{
    public static JsonObject Write(RunSummary summary) => new()
    {
        ["complete"] = summary.Answer.IsComplete,
        ["method"] = summary.Answer.Method.ToString().ToLowerInvariant(),
        ["tolerance"] = Number(summary.Answer.Tolerance),
        ["models"] = List(summary.Answer.Models, model => Model(model, summary.Answer.Method)),
        ["warnings"] = List(summary.Warnings, warning => warning),
    };

    private static JsonObject Model(ModelSummary model, SamplerMethod method) => new()
    {
        ["name"] = model.Name,
        ["draws"] = model.Effort.Draws,
        ["accepted"] = model.Accepted,
        ["failed"] = model.Failed,
        ["failures"] = Map(Enum.GetValues<SolveStatus>().Where(status => model.Effort.Failures[(int)status] > 0), status => status.Key(), status => model.Effort.Failures[(int)status]),
        ["effective_size"] = Number(model.EffectiveSize),
        ["log_evidence"] = Number(model.Evidence.Log),
        ["log_evidence_interval"] = new JsonArray(Number(model.Evidence.Lower), Number(model.Evidence.Upper)),
        ["best_log_likelihood"] = Number(method == SamplerMethod.Likelihood ? -model.SmallestDistance : null),
        ["probability"] = Number(model.Probability.Value),
        ["probability_interval"] = new JsonArray(Number(model.Probability.Lower), Number(model.Probability.Upper)),
        ["parameters"] = Map(model.Parameters, parameter => parameter.Name, parameter => new JsonObject
        {
            ["mean"] = Number(parameter.Mean),
            ["sd"] = Number(parameter.Sd),
            ["q025"] = Number(parameter.Q025),
            ["median"] = Number(parameter.Median),
            ["q975"] = Number(parameter.Q975),
        }),
    };
}
