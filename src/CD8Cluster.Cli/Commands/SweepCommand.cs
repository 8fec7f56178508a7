using System.CommandLine;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Json;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Cli.Commands;

internal static class SweepCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("SWEEP")
        {
            Description = "A TOML file with a base study and the settings to vary.",
        };
        var output = new Option<string?>("--out")
        {
            HelpName = "DIR",
            Description = "The sweep's folder. The default is one under runs/.",
        };
        Option<string[]> settings = StudyArguments.SetOption();
        Option<bool> json = StudyArguments.JsonOption();
        var pool = new PoolArguments();
        var command = new Command("sweep", "Run many studies on one pool. The same command resumes.")
        {
            file,
            output,
            settings,
            json,
        };
        pool.AddTo(command);
        command.SetAction(
            async (parsed, _) =>
            {
                CancellationToken stop = Shutdown.Token;
                await using var session = new Session(pool.Read(parsed), Terminal.Instance);
                Sweep sweep = Sweep.Read(parsed.GetRequiredValue(file), parsed.GetValue(settings) ?? []);
                string folder = parsed.GetValue(output) ?? SweepRun.DefaultPath(sweep);
                SweepSummary summary = await new SweepRun(sweep, folder, session).RunAsync(stop);
                Print(summary, parsed.GetValue(json));
                await RunAnalyses.ReportAsync(folder, summary, Terminal.Instance);
                if (summary.IsComplete)
                {
                    return ExitCodes.Done;
                }

                return !stop.IsCancellationRequested && summary.Cells.Any(cell => cell.Cell.Error is not null)
                    ? ExitCodes.Failed
                    : ExitCodes.Stopped;
            }
        );
        return command.WithExample("cd8 sweep demo/sweep.toml");
    }

    public static void Print(SweepSummary summary, bool json)
    {
        Terminal.Instance.Print(json ? JsonFiles.ToText(SummaryJson.Write(summary)) : SweepText.Write(summary));
        Terminal.Instance.Warn(summary.Warnings);
    }
}
