using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Queries;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Reports.Json;

/// <summary>What `cd8 query --json` prints. Scripts rely on these keys.</summary>
internal static class QueryJson
{
    public static JsonObject Write(QuerySummary summary) =>
        new()
        {
            ["expression"] = summary.Query.Text,
            ["given"] = summary.Query.Given,
            ["level"] = summary.Query.Level,
            ["models"] = JsonFiles.List(summary.Answers, answer => Write(answer, summary.Query.IsEvent)),
            ["warnings"] = JsonFiles.List(summary.Warnings, warning => warning),
        };

    private static JsonObject Write(QueryAnswer answer, bool isEvent)
    {
        var json = new JsonObject
        {
            ["name"] = answer.Model,
            [isEvent ? "probability" : "mean"] = JsonFiles.Number(answer.Mean),
        };
        if (!isEvent)
        {
            json["median"] = JsonFiles.Number(answer.Median);
        }

        json["interval"] = new JsonArray(JsonFiles.Number(answer.Lower), JsonFiles.Number(answer.Upper));
        json["draws"] = answer.Draws;
        json["effective_size"] = answer.EffectiveSize;
        json["undefined"] = answer.Undefined;
        return json;
    }
}
