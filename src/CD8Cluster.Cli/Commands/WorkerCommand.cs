using System.CommandLine;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Runs;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Programs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Cli.Commands;

internal static class WorkerCommand
{
    public static Command Create()
    {
        var join = new Option<string>("--join")
        {
            Required = true,
            HelpName = "HOST:PORT",
            Description = "The coordinator, as given to its --listen. It need not be running yet.",
        };
        var maxTime = new Option<string?>("--max-time")
        {
            HelpName = "TIME",
            Description = "Leave and exit after this long, such as 55m or 8h.",
        };
        var idleExit = new Option<string?>("--idle-exit")
        {
            HelpName = "TIME",
            Description = "Exit after this long without work, such as 90s or 10m.",
        };
        var allow = new Option<string[]>("--allow")
        {
            HelpName = "STUDY",
            Description = "Run the programs that this study, on this machine's own disk, names. May be repeated.",
        };
        var verbose = new Option<bool>("--verbose") { Description = "Also show Akka's own warnings." };
        var pool = new PoolArguments();
        var command = new Command("worker", "Lend this machine to a coordinator, run after run.")
        {
            join,
            maxTime,
            idleExit,
            allow,
            verbose,
        };
        pool.AddToWorker(command);
        command.SetAction(
            (parsed, _) =>
            {
                var events = new TimestampedLog(parsed.GetValue(verbose));
                var allowed = AllowedPrograms.Of((parsed.GetValue(allow) ?? []).Select(StudyLoader.LoadPrograms));
                var worker = new WorkerHost(
                    pool.ReadForJoining(parsed),
                    parsed.GetValue(join)!,
                    new StudyCatalog(allowed),
                    events
                )
                {
                    MaxTime = Time(parsed, maxTime),
                    IdleExit = Time(parsed, idleExit),
                };
                return ServeAsync(worker, allowed);
            }
        );
        return command.WithExample("cd8 worker --join node1:4053 --certs certs --idle-exit 10m");
    }

    private static async Task<int> ServeAsync(WorkerHost worker, AllowedPrograms allowed)
    {
        using var programs = new OpenPrograms(allowed, worker.Events);
        WorkerExit exit = await worker.RunAsync(Shutdown.Token);
        worker.Events.Emit(new WorkerEnded(worker.Name, worker.Draws, exit));
        return exit switch
        {
            WorkerExit.TimeUp or WorkerExit.Idle => ExitCodes.Done,
            WorkerExit.Cancelled => ExitCodes.Stopped,
            WorkerExit.Refused => ExitCodes.Failed,
        };
    }

    private static TimeSpan? Time(ParseResult parsed, Option<string?> option) =>
        parsed.GetValue(option) is { } text
            ? Duration.Parse(text)
                ?? throw new BadInputException($"{option.Name} is '{text}', but must be {Duration.Forms}.")
            : null;
}
