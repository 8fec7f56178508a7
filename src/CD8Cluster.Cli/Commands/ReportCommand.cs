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
        var output = new Option<string?>("--out")
        {
            HelpName = "FILE",
            Description = "Write the report to this file, or into this folder, and leave DIR untouched.",
        };
        var command = new Command("report", "Write DIR/report.html, one file that opens offline.") { folder, output };
        command.SetAction(
            async (parsed, _) =>
            {
                string? file = Destination.File(parsed.GetValue(output), RunReport.FileName);
                string report = await Destination.WriteAsync(
                    () => WriteAsync(parsed.GetRequiredValue(folder), file),
                    "report.html"
                );
                Terminal.Instance.Print($"{report}\n");
                return ExitCodes.Done;
            }
        );
        return command.WithExample("cd8 report runs/first", "cd8 report runs/first --out first.html");
    }

    private static async Task<string> WriteAsync(string path, string? file)
    {
        if (SweepManifest.IsIn(path))
        {
            return new SweepReport(path, await SweepSummary.ReadAsync(path)).Write(file);
        }

        await using var session = new Session(new(), Terminal.Instance, onDemand: true);
        using var reader = new FolderReader(RunFolder.Open(path), session, CancellationToken.None);
        return await reader.WriteReportAsync(file);
    }
}
