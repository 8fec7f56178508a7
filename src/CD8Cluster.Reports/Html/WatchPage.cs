using CD8Cluster.Analyses.Watching;
using CD8Cluster.Storage;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Reports.Html;

/// <summary>The live page: what a run is doing now, around its results as they were last read.</summary>
internal static class WatchPage
{
    private const int MaxJobs = 12;
    private const int MaxWarnings = 30;
    private const int MaxRows = 500;
    private const int OpenRows = 8;
    private const int LogLines = 40;

    /// <summary><paramref name="trouble"/> says why the results could not be read this time.</summary>
    public static string ToHtml(string name, Activity activity, WatchSections? results, string? trouble)
    {
        var page = new Page($"Watching {name}") { IsLive = true };
        page.Add($"<p id=\"state\" class=\"answer\" role=\"status\">{State(activity, results?.Results)}</p>");
        WriteProgress(page, activity.Progress);
        page.Warnings(Warnings(activity, results?.Results, trouble));
        page.Section("nodes", "Nodes");
        WriteNodes(page, activity);
        if (results is not null)
        {
            page.Append(results.Page);
        }

        page.Section("log", "Log, newest first");
        page.Preformatted(activity.Log.TakeLast(LogLines).Reverse());
        return page.ToHtml();
    }

    private static string State(Activity activity, WatchedResults? results) =>
        activity.State switch
        {
            RunState.Running => activity.Progress is { Jobs.Count: > 0 } progress
                ? $"Running: {progress.Pace}."
                : "Running.",
            RunState.Silent =>
                "The coordinator has fallen silent. Its work is saved, and this page goes on when it is restarted.",
            RunState.Idle when results is null => "Reading the folder.",
            RunState.Idle when results.IsComplete => "Complete.",
            RunState.Idle when activity.Log.Count == 0 && results.Run is null => "Waiting for the run to start.",
            RunState.Idle => "Not running, and unfinished. The same command resumes it.",
        };

    private static void WriteProgress(Page page, SavedProgress? progress)
    {
        page.Add($"<div id=\"jobs\">");
        foreach (SavedJob job in progress?.Jobs.Take(MaxJobs) ?? [])
        {
            string left = job.SecondsLeft is { } seconds ? $", {Duration.Show(seconds)} left" : "";
            page.Add($"<p class=\"job\"><strong>{job.Name}</strong> {job.Text}{left}</p>");
            page.Add($"<progress aria-label=\"{job.Name}\" value=\"{job.Progress:F4}\"></progress>");
        }

        page.Add($"</div>");
    }

    // Those of the results stand for what the last finished run said, so only a live run adds its own.
    private static IEnumerable<string> Warnings(Activity activity, WatchedResults? results, string? trouble)
    {
        IEnumerable<string> said = activity
            .Events.Reverse()
            .TakeWhile(own => own.Event != "run_started")
            .Where(own => own.Level == "warning" && activity.State != RunState.Idle)
            .Select(own => own.Text);
        string[] all = [.. said.Concat(results?.Warnings ?? []).Prepend(trouble).OfType<string>().Distinct()];
        return WarningList.Shortened(all, MaxWarnings);
    }

    private static void WriteNodes(Page page, Activity activity)
    {
        IReadOnlyList<SavedNode> nodes = activity.Progress?.Nodes ?? [];
        if (nodes.Count == 0)
        {
            page.Paragraph("No node is at work.");
        }

        WriteTable(
            page,
            ["node", "threads", "draws", "draws a second"],
            [
                .. nodes.Select(node =>
                    (string[])[node.Name, $"{node.Threads}", $"{node.Draws:N0}", Speed(node.DrawsPerSecond)]
                ),
            ],
            wordColumns: 1
        );
        SavedEvent[] changes =
        [
            .. activity.Events.Where(own => own.Event is "worker_joined" or "worker_lost").Reverse(),
        ];
        WriteTable(
            page,
            ["time", "joins and losses"],
            [.. changes.Select(own => (string[])[$"{own.Time.ToLocalTime():MMM d HH:mm:ss}", own.Text])],
            wordColumns: 2
        );
    }

    private static string Speed(double drawsPerSecond) =>
        drawsPerSecond < 10 ? $"{drawsPerSecond:F2}" : $"{drawsPerSecond:N0}";

    private static void WriteTable(Page page, string[] headings, string[][] rows, int wordColumns)
    {
        if (rows.Length == 0)
        {
            return;
        }

        page.Table(headings, rows.Take(OpenRows), wordColumns);
        if (rows.Length > OpenRows)
        {
            page.Details($"{Math.Min(rows.Length, MaxRows) - OpenRows} more", () =>
                page.Table(headings, rows.Take(MaxRows).Skip(OpenRows), wordColumns)
            );
        }
    }
}
