using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Events;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Runs.Events;

/// <summary>An event as one line of JSON, for `--progress json` and the live page. These names are fixed.</summary>
internal static class EventJson
{
    private static readonly JsonSerializerOptions OneLine = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Line(RunEvent happened) => Of(happened).ToJsonString(OneLine);

    public static JsonObject Of(RunEvent happened)
    {
        (string name, JsonObject own) = Describe(happened);
        var json = new JsonObject
        {
            ["time"] = $"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffZ}",
            ["event"] = name,
            ["level"] = happened is Progressed ? "progress" : LevelName(happened.Level),
            ["text"] = happened.Text,
        };
        foreach ((string key, JsonNode? value) in own)
        {
            json[key] = value?.DeepClone();
        }

        return json;
    }

    private static string LevelName(EventLevel level) =>
        level switch
        {
            EventLevel.Progress => "progress",
            EventLevel.Detail => "detail",
            EventLevel.Notice => "notice",
            EventLevel.Warning or EventLevel.Caveat => "warning",
            EventLevel.Error => "error",
        };

    private static (string Name, JsonObject Own) Describe(RunEvent happened) =>
        happened switch
        {
            Progressed own => ("progress", Of(own.Status)),
            FolderOpened own => ("run_started", new() { ["study"] = own.Study }),
            RunEnded own => ("run_ended", new() { ["complete"] = own.IsComplete }),
            Listening own => ("listening", new() { ["address"] = own.Address }),
            WorkerJoined own => ("worker_joined", new() { ["worker"] = own.Worker, ["threads"] = own.Threads }),
            WorkerLost own => ("worker_lost", new() { ["worker"] = own.Worker, ["reason"] = own.Reason }),
            JobStarted own => ("job_started", new() { ["job"] = own.Job, ["draws"] = own.DrawsDone }),
            JobFinished own => (
                "job_finished",
                new()
                {
                    ["job"] = own.Job,
                    ["draws"] = own.Progress.Draws,
                    ["rows"] = own.Progress.Rows,
                }
            ),
            CellEnded own => ("cell_ended", new() { ["cell"] = own.Cell, ["complete"] = own.IsComplete }),
            ReportWritten own => ("report_written", new() { ["path"] = own.Path }),
            CommandEnded own => ("exit", new() { ["code"] = own.Code, ["stopped_by"] = own.StoppedBy }),
            _ => ("message", []),
        };

    private static JsonObject Of(PoolStatus status) =>
        new()
        {
            ["pace"] = ProgressText.Pace(status),
            ["threads"] = status.Threads,
            ["draws_per_second"] = JsonFiles.Number(status.DrawsPerSecond),
            ["seconds_left"] = JsonFiles.Number(status.SecondsLeft),
            ["jobs"] = JsonFiles.List(status.Jobs, Of),
            ["nodes"] = JsonFiles.List(status.Members, Of),
        };

    private static JsonObject Of(JobStatus job) =>
        new()
        {
            ["name"] = ProgressText.Name(job),
            ["progress"] = JsonFiles.Number(ProgressText.Share(job)) ?? 0,
            ["text"] = ProgressText.Count(job),
            ["draws"] = job.Draws,
            ["rows"] = job.Rows,
            ["seconds_left"] = job.Place is null ? JsonFiles.Number(job.SecondsLeft) : null,
        };

    private static JsonObject Of(NodeStatus node) =>
        new()
        {
            ["name"] = node.Name,
            ["threads"] = node.Threads,
            ["draws"] = node.Draws,
            ["draws_per_second"] = JsonFiles.Number(node.DrawsPerSecond) ?? 0,
        };
}
