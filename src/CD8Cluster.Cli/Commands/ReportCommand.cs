using System.CommandLine;
using CD8Cluster.Reports.Html;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run or a sweep, finished or not." };
        var command = new Command("report", "Write DIR/report.html, one file that opens offline.") { folder };
        command.SetAction(async (parsed, _) =>
        {
            string path = parsed.GetRequiredValue(folder);
            string report = SweepManifest.IsIn(path) ? new SweepReport(path, await SweepSummary.ReadAsync(path)).Write() : await RunReport.WriteAsync(RunFolder.Open(path));
            Terminal.Instance.Print($"{report}\n");
            return ExitCodes.Done;
        });
        return command.WithExample("cd8 report runs/first");
    }
}
