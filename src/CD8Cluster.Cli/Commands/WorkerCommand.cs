using System.CommandLine;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Models;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Cli.Commands;

internal static class WorkerCommand
{
    public static Command Create()
    {
        var join = new Option<string>("--join") { Required = true, HelpName = "HOST:PORT", Description = "The coordinator, as given to its --listen. It need not be running yet." };
        var maxTime = new Option<string?>("--max-time") { HelpName = "TIME", Description = "Leave and exit after this long, such as 55m or 8h." };
        var idleExit = new Option<string?>("--idle-exit") { HelpName = "TIME", Description = "Exit after this long without work, such as 90s or 10m." };
        var verbose = new Option<bool>("--verbose") { Description = "Also show Akka's own warnings." };
        var pool = new PoolArguments();
        var command = new Command("worker", "Lend this machine to a coordinator, run after run.") { join, maxTime, idleExit, verbose };
        pool.AddToWorker(command);
        command.SetAction((parsed, _) =>
        {
            var events = new WorkerEvents(parsed.GetValue(verbose));
            var worker = new WorkerHost(pool.ReadForJoining(parsed), parsed.GetValue(join)!, new StudyCatalog(), events) { MaxTime = Time(parsed, maxTime), IdleExit = Time(parsed, idleExit) };
            return ServeAsync(worker);
        });
        return command.WithExample("cd8 worker --join node1:4053 --certs certs --idle-exit 10m");
    }

    private static async Task<int> ServeAsync(WorkerHost worker)
    {
        (string reason, int exitCode) = await worker.RunAsync(Shutdown.Token) switch
        {
            WorkerExit.TimeUp => ("its --max-time is up", ExitCodes.Done),
            WorkerExit.Idle => ("it has had no work for the time given to --idle-exit", ExitCodes.Done),
            WorkerExit.Cancelled => ("it was told to stop", ExitCodes.Stopped),
            _ => ("it was refused", ExitCodes.Failed),
        };
        worker.Events.Notice($"Worker {worker.Name} (cd8 {Product.Version}) ends after {worker.Draws:N0} draws: {reason}.");
        return exitCode;
    }

    private static TimeSpan? Time(ParseResult parsed, Option<string?> option) =>
        parsed.GetValue(option) is { } text ? Duration.Parse(text) ?? throw new BadInputException($"{option.Name} is '{text}', but must be {Duration.Forms}.") : null;
}

/// <summary>For a process with no run folder, whose standard error is its log.</summary>
internal sealed class WorkerEvents(bool isVerbose) : IPoolEvents
{
    public void Log(string line)
    {
        if (isVerbose)
        {
            Notice(line);
        }
    }

    public void Notice(string line) => Terminal.Instance.Notice($"{DateTime.UtcNow:u} {line}");

    public void Warn(string line) => Notice($"warning: {line}");

    public void Record(string line) => Warn(line);
}
