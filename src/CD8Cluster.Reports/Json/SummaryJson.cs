using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Simulation;
using static CD8Cluster.Storage.Files.JsonFiles;

namespace CD8Cluster.Reports.Json;

/// <summary>
/// What `cd8 summary --json` prints. Scripts rely on these keys, and nothing under "models" may depend on time or
/// machine.
/// </summary>
internal static class SummaryJson
{
    public static JsonObject Write(RunSummary summary) =>
        new JsonObject
        {
            ["complete"] = summary.Answer.IsComplete,
            ["method"] = summary.Answer.Method.Name,
            ["tolerance"] = Number(summary.Answer.Tolerance),
            ["models"] = Models(summary.Answer),
            ["warnings"] = List(summary.Warnings, warning => warning),
        }
            .With("unadjusted", summary.Answer.Unadjusted is { } raw ? Models(raw) : null)
            .With("screening", Screening(summary.Answer))
            .With("summary_weights", summary.SummaryWeights.Count > 0 ? List(summary.SummaryWeights, Weight) : null);

    public static JsonObject Write(SweepSummary sweep) =>
        new() { ["complete"] = sweep.IsComplete, ["cells"] = List(sweep.Cells, Cell) };

    // A key that only some samplers have is left out for the others.
    private static JsonObject With(this JsonObject json, string key, JsonNode? value)
    {
        if (value is not null)
        {
            json[key] = value;
        }

        return json;
    }

    private static JsonArray Models(Summary answer) => List(answer.Models, model => Model(model, answer.Method));

    private static JsonArray? Screening(Summary answer)
    {
        ModelSummary[] screened = [.. answer.Models.Where(model => model.ScreenAudit is not null)];
        return screened.Length == 0 ? null : List(screened, model => Audit(model.Name, model.ScreenAudit!));
    }

    private static JsonObject Audit(string model, ScreenAudit audit) =>
        new()
        {
            ["model"] = model,
            ["margin"] = Number(audit.Margin),
            ["audited"] = audit.Draws,
            ["beyond_margin"] = audit.BeyondMargin,
            ["near_data"] = audit.NearData,
            ["near_and_lost"] = audit.NearAndLost,
            ["accepted_audited"] = audit.Accepted,
            ["accepted_beyond_margin"] = audit.AcceptedBeyondMargin,
            ["share_lost"] = Number(audit.ShareLost()),
        };

    private static JsonObject Weight(SummaryWeight own) =>
        new()
        {
            ["name"] = own.Name,
            ["observed"] = Number(own.Observed),
            ["spread"] = Number(own.Spread),
            ["weight"] = Number(own.Weight),
        };

    private static JsonObject Cell(CellSummary cell) =>
        new()
        {
            ["name"] = cell.Cell.Name,
            ["folder"] = cell.Cell.Folder,
            ["settings"] = Map(cell.Cell.Settings, setting => setting.Key, setting => setting.Value),
            ["status"] = cell.Status,
            ["error"] = cell.Cell.Error,
            ["summary"] = cell.Summary is null ? null : Write(cell.Summary),
        };

    private static JsonObject Model(ModelSummary model, ISamplerMethod method) =>
        new()
        {
            ["name"] = model.Name,
            ["draws"] = model.Effort.Draws,
            ["accepted"] = model.Accepted,
            ["failed"] = model.Failed,
            ["failures"] = Map(model.Effort.FailuresByStatus, kind => kind.Status.Key(), kind => kind.Count),
            ["effective_size"] = Number(model.EffectiveSize),
            ["log_evidence"] = Number(model.Evidence.Log),
            ["log_evidence_interval"] = new JsonArray(Number(model.Evidence.Lower), Number(model.Evidence.Upper)),
            ["best_log_likelihood"] = Number(method.UsesLikelihood ? model.BestLogLikelihood : null),
            ["best_fit"] = model.Findings is null
                ? null
                : Map(model.BestFit, own => own.Name, own => Number(own.Value)),
            ["rtol"] = Number(model.RelativeTolerance),
            ["evidence_estimates"] = List(model.Findings?.Estimates ?? [], estimate => new JsonObject
            {
                ["method"] = estimate.Method,
                ["log_evidence"] = Number(estimate.Evidence.Log),
                ["interval"] = new JsonArray(Number(estimate.Evidence.Lower), Number(estimate.Evidence.Upper)),
            }),
            ["probability"] = Number(model.Probability.Value),
            ["probability_interval"] = new JsonArray(Number(model.Probability.Lower), Number(model.Probability.Upper)),
            ["parameters"] = Map(
                model.Parameters,
                parameter => parameter.Name,
                parameter => new JsonObject
                {
                    ["mean"] = Number(parameter.Mean),
                    ["sd"] = Number(parameter.Sd),
                    ["q025"] = Number(parameter.Q025),
                    ["median"] = Number(parameter.Median),
                    ["q975"] = Number(parameter.Q975),
                }
            ),
        };
}
