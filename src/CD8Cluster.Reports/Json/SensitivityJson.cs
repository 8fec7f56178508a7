using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Reports.Json;

/// <summary>What `cd8 sensitivity --json` prints and saves. Scripts and the report rely on these keys.</summary>
internal static class SensitivityJson
{
    public static JsonObject Write(SensitivitySummary summary) =>
        new()
        {
            ["indices"] = JsonFiles.List(summary.Rows, Indices),
            ["models"] = JsonFiles.List(summary.Models, model => Model(model.Name, model.Result)),
            ["curves"] = JsonFiles.List(summary.Rows.Where(row => row.Effect.Curve.Count > 0), Curve),
            ["warnings"] = JsonFiles.List(summary.Warnings, warning => warning),
        };

    private static JsonObject Indices(SensitivityRow row) =>
        new()
        {
            ["model"] = row.Model,
            ["output"] = row.Output,
            ["parameter"] = row.Effect.Parameter,
            ["main"] = JsonFiles.Number(row.Effect.Main.Value),
            ["main_interval"] = Interval(row.Effect.Main),
            ["total"] = JsonFiles.Number(row.Effect.Total.Value),
            ["total_interval"] = Interval(row.Effect.Total),
        };

    private static JsonArray Interval(Estimate estimate) =>
        new(JsonFiles.Number(estimate.Lower), JsonFiles.Number(estimate.Upper));

    private static JsonObject Model(string name, SobolResult result) =>
        new()
        {
            ["name"] = name,
            ["samples"] = result.Effort.Draws,
            ["failed"] = result.Effort.Failed,
            ["until"] = result.Settings.Until,
            ["ranking"] = JsonFiles.List(result.Overall, effect => effect.Parameter),
            ["outputs"] = new JsonArray([.. result.Outputs.Zip(result.Settings.Outputs, Output)]),
            ["components"] = JsonFiles.List(result.Components.Index(), own =>
                Component(own.Index, own.Item, result.Settings.Set)
            ),
        };

    private static JsonObject Output(OutputEffects output, Quantity quantity) =>
        new()
        {
            ["name"] = output.Output,
            ["expression"] = quantity.Text,
            ["samples"] = output.Points,
        };

    private static JsonObject Component(int index, Component component, IReadOnlyList<Quantity> set) =>
        new()
        {
            ["name"] = SensitivitySettings.ComponentName(index),
            ["variance_share"] = component.Share,
            ["loadings"] = JsonFiles.List(set.Zip(component.Loadings), member => new JsonObject
            {
                ["of"] = member.First.Name,
                ["loading"] = member.Second,
            }),
        };

    private static JsonObject Curve(SensitivityRow row) =>
        new()
        {
            ["model"] = row.Model,
            ["output"] = row.Output,
            ["parameter"] = row.Effect.Parameter,
            ["values"] = JsonFiles.List(row.Effect.Curve, point => JsonFiles.Number(point.Value)),
            ["means"] = JsonFiles.List(row.Effect.Curve, point => JsonFiles.Number(point.Mean)),
        };
}
