using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Reports.Json;

/// <summary>What `cd8 validate --json` prints and saves. Scripts and the report rely on these keys.</summary>
internal static class ValidationJson
{
    public static JsonObject Write(ValidationSummary summary) =>
        new()
        {
            ["method"] = summary.Method.Name,
            ["draws"] = summary.DrawsEach,
            ["account"] = summary.Account,
            ["some_model_fits"] = summary.SomeModelFits,
            ["confusion"] = JsonFiles.List(summary.Confusion, row => Write(row, summary.Names)),
            ["coverage"] = new JsonArray([.. summary.Coverage.SelectMany(Write)]),
            ["goodness_of_fit"] = new JsonArray([.. summary.Names.Zip(summary.GoodnessOfFit, Write)]),
            ["problems"] = JsonFiles.List(summary.Problems, problem => problem),
            ["warnings"] = JsonFiles.List(summary.Warnings, warning => warning),
        };

    private static JsonObject Write(Confusion row, IReadOnlyList<string> names) =>
        new()
        {
            ["true_model"] = row.TrueModel,
            ["chosen"] = JsonFiles.Map(names.Zip(row.Chosen), chosen => chosen.First, chosen => chosen.Second),
            ["mean_probability"] = JsonFiles.Number(row.MeanProbability),
        };

    private static IEnumerable<JsonObject> Write(Coverage row) =>
        ValidationSummary.Levels.Zip(row.Shares, (level, share) => new JsonObject
            {
                ["model"] = row.Model,
                ["parameter"] = row.Parameter,
                ["level"] = level,
                ["datasets"] = row.Trials,
                ["coverage"] = JsonFiles.Number(share),
            });

    private static JsonObject Write(string model, GoodnessOfFit fit) =>
        new()
        {
            ["model"] = model,
            ["distance"] = JsonFiles.Number(fit.Distance),
            ["typical_distance"] = JsonFiles.Number(fit.TypicalDistance),
            ["p_value"] = fit.PValue,
            ["fits"] = ValidationSummary.Fits(fit),
        };
}
