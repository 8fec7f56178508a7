using System.CommandLine;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Html;
using CD8Cluster.Runs;
using CD8Cluster.Storage;

namespace CD8Cluster.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run or a sweep, finished or not." };
        var command = new Command("report", "Write DIR/report.html, one file that opens offline.") { folder };
        command.SetAction(
            async (parsed, _) =>
            {
                string report = await WriteAsync(parsed.GetRequiredValue(folder));
                Terminal.Instance.Print($"{report}\n");
                return ExitCodes.Done;
            }
        );
        return command.WithExample("cd8 report runs/first");
    }

    private static async Task<string> WriteAsync(string path)
    {
        if (SweepManifest.IsIn(path))
        {
            return new SweepReport(path, await SweepSummary.ReadAsync(path)).Write();
        }

        await using var session = new Session(new(), Terminal.Instance, onDemand: true);
        using var reader = new FolderReader(RunFolder.Open(path), session, CancellationToken.None);
        return await reader.WriteReportAsync();
    }
}
