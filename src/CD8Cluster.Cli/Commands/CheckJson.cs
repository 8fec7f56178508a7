using System.Text.Json.Nodes;
using CD8Cluster.Actors.Events;
using CD8Cluster.Runs;
using CD8Cluster.Runs.Events;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

/// <summary>What `cd8 check` found, for programs. These keys are fixed.</summary>
internal static class CheckJson
{
    /// <summary><paramref name="check"/> is null for a study with an error or with no data.</summary>
    public static string Write(StudyCheck? check, string? error, IReadOnlyList<RunEvent> events) =>
        JsonFiles.ToText(
            new JsonObject
            {
                ["valid"] = error is null,
                ["error"] = error,
                ["method"] = check?.Sampler.Method.Name,
                ["draws"] = JsonFiles.Number(check?.Draws),
                ["may_need_more"] = check?.MayNeedMore,
                ["thread_seconds"] = check?.Seconds is var (min, max)
                    ? new JsonArray(JsonFiles.Number(min), JsonFiles.Number(max))
                    : null,
                ["models"] = JsonFiles.List(check?.Models ?? [], Of),
                ["warnings"] = JsonFiles.List(events.Where(own => own.Level >= EventLevel.Warning), own => own.Text),
                ["events"] = JsonFiles.List(events, EventJson.Of),
            }
        );

    private static JsonObject Of(ModelCheck own) =>
        new()
        {
            ["name"] = own.Model.Name,
            ["species"] = own.Species,
            ["parameters"] = own.Model.Problem.Parameters.Count,
            ["rtol"] = own.Model.IsCostly ? null : own.RelativeTolerance,
            ["seconds_per_draw"] = JsonFiles.Number(own.Cost.SecondsPerDraw),
            ["trial_draws"] = own.Cost.Trial.Draws,
            ["failed"] = own.Cost.Trial.Failed,
            ["distances"] = JsonFiles.Map(
                ModelCheck.Shares,
                share => $"{share}",
                share => JsonFiles.Number(own.DistanceOfBest(share))
            ),
        };
}
