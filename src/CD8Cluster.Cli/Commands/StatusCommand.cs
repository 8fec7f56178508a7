using System.CommandLine;
using System.Text.Json.Nodes;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Cli.Commands;

internal static class StatusCommand
{
    public static Command Create()
    {
        var join = new Option<string>("--join")
        {
            Required = true,
            HelpName = "HOST:PORT",
            Description = "The coordinator, as given to its --listen.",
        };
        var json = new Option<bool>("--json") { Description = "Write JSON." };
        var pool = new PoolArguments();
        var command = new Command("status", "Show a running coordinator's nodes, speed and progress.") { join, json };
        pool.AddToClient(command);
        command.SetAction(
            (parsed, _) => ShowAsync(pool.ReadForJoining(parsed), parsed.GetValue(join)!, parsed.GetValue(json))
        );
        return command.WithExample("cd8 status --join node1:4053 --certs certs --json");
    }

    private static async Task<int> ShowAsync(PoolOptions options, string join, bool asJson)
    {
        try
        {
            StatusReply status = await StatusClient.FetchAsync(
                options,
                join,
                new TimestampedLog(isVerbose: false),
                CancellationToken.None
            );
            string text = asJson
                ? Json(status).ToJsonString(new() { WriteIndented = true })
                : string.Join('\n', Lines(status));
            Terminal.Instance.Print($"{text}\n");
            return ExitCodes.Done;
        }
        catch (IOException error)
        {
            Terminal.Instance.Error(error.Message);
            return ExitCodes.Failed;
        }
    }

    private static JsonObject Json(StatusReply status) =>
        new()
        {
            ["version"] = status.Version,
            ["node_count"] = status.Nodes,
            ["threads"] = status.Threads,
            ["draws_per_second"] = Number(status.DrawsPerSecond),
            ["seconds_left"] = status.HasSecondsLeft ? Number(status.SecondsLeft) : null,
            ["job_count"] = status.RunningJobs,
            ["nodes"] = JsonFiles.List(status.Members, Json),
            ["jobs"] = JsonFiles.List(status.Jobs, Json),
        };

    private static JsonObject Json(StatusOfNode node) =>
        new()
        {
            ["name"] = node.Name,
            ["threads"] = node.Threads,
            ["draws"] = node.Draws,
            ["draws_per_second"] = Number(node.DrawsPerSecond),
        };

    private static JsonObject Json(StatusOfJob job) =>
        new()
        {
            ["name"] = job.Name,
            ["draws"] = job.Draws,
            ["rows"] = job.Rows,
            ["draw_limit"] = job.HasDrawLimit ? job.DrawLimit : null,
            ["row_limit"] = job.HasRowLimit ? job.RowLimit : null,
            ["progress"] = Progress(job),
            ["draws_per_second"] = Number(job.DrawsPerSecond),
            ["seconds_left"] = job.HasSecondsLeft ? Number(job.SecondsLeft) : null,
        };

    private static IEnumerable<string> Lines(StatusReply status)
    {
        yield return $"Nodes: {status.Nodes}. Threads: {status.Threads}. Draws a second: "
            + $"{status.DrawsPerSecond:N0}. Time left: {Left(status.HasSecondsLeft, status.SecondsLeft)}.";
        string[] nodeNames = [.. status.Members.Select(node => WireText.Clean(node.Name))];
        string[] jobNames = [.. status.Jobs.Select(job => WireText.Clean(job.Name))];
        int width = nodeNames.Concat(jobNames).Append("node").Max(name => name.Length);

        yield return "";
        yield return status.Nodes == 0
            ? "No worker has joined, so nothing is being done. Start `cd8 worker --join HOST:PORT`."
            : $"{"node".PadRight(width)} {"draws", 17} {"draws/s", 13} {"threads", 13}";
        foreach ((StatusOfNode node, string name) in status.Members.Zip(nodeNames))
        {
            yield return $"{name.PadRight(width)} {node.Draws, 17:N0} {node.DrawsPerSecond, 13:N0} {node.Threads, 13}";
        }

        yield return status.Nodes > nodeNames.Length ? $"and {status.Nodes - nodeNames.Length} more\n" : "";
        yield return status.RunningJobs == 0
            ? "No job is running just now."
            : $"{"job".PadRight(width)} {"draws", 17} {"draws/s", 13} {"rows", 13} {"done", 6} {"time left", 10}";
        foreach ((StatusOfJob job, string name) in status.Jobs.Zip(jobNames))
        {
            yield return $"{name.PadRight(width)} {job.Draws, 17:N0} {job.DrawsPerSecond, 13:N0} "
                + $"{job.Rows, 13:N0} {Math.Floor(Progress(job) * 100), 5}% "
                + $"{Left(job.HasSecondsLeft, job.SecondsLeft), 10}";
        }

        if (status.RunningJobs > jobNames.Length)
        {
            yield return $"and {status.RunningJobs - jobNames.Length} more";
        }
    }

    /// <summary>A job ends at whichever limit it meets first.</summary>
    private static double Progress(StatusOfJob job) =>
        Math.Clamp(
            Math.Max(
                job.DrawLimit > 0 ? (double)job.Draws / job.DrawLimit : 0,
                job.RowLimit > 0 ? (double)job.Rows / job.RowLimit : 0
            ),
            0,
            1
        );

    private static double? Number(double value) => double.IsFinite(value) ? Math.Round(value, 1) : null;

    private static string Left(bool isKnown, double seconds) => isKnown ? Duration.Show(seconds) : "unknown";
}
