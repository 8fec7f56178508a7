using System.CommandLine;
using CD8Cluster.Runs.Watching;

namespace CD8Cluster.Cli.Commands;

internal static class WatchCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run or a sweep, finished or not." };
        var port = new Option<int?>("--port")
        {
            HelpName = "N",
            Description = "The port on this machine's loopback. The default is any free one.",
        };
        var command = new Command("watch", "Serve a live page for a run or a sweep, until Ctrl-C.") { folder, port };
        command.SetAction(
            (parsed, _) =>
                ServeAsync(parsed.GetRequiredValue(folder), PoolArguments.Within(parsed, port, 0, ushort.MaxValue) ?? 0)
        );
        return command.WithExample("cd8 watch runs/first", "cd8 watch runs/first --port 8053");
    }

    private static async Task<int> ServeAsync(string path, int port)
    {
        Shutdown.Notice = "Ending the page. The run goes on without it.";
        CancellationToken stop = Shutdown.Token;
        LivePage.RequireWatchable(path);
        var page = new LivePage(path);
        using var server = new PageServer(port, page.ToHtml);
        _ = Task.Run(() => page.FollowAsync(stop), stop);
        Terminal.Instance.Print($"{server.Address}\n");
        Terminal.Instance.Notice("Open that address in a browser. Ctrl-C ends the page, and leaves the run alone.");
        await server.ServeAsync(stop);
        return ExitCodes.Done;
    }
}
