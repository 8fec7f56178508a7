using System.CommandLine;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Json;
using CD8Cluster.Reports.Text;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

internal static class SummaryCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run or a sweep, finished or not." };
        var tolerance = new Option<double?>("--tolerance")
        {
            HelpName = "E",
            Description = "Answer at this smaller tolerance, with no new simulation.",
        };
        Option<bool> json = StudyArguments.JsonOption();
        var command = new Command("summary", "Print the results of a run.") { folder, tolerance, json };
        command.SetAction(
            async (parsed, _) =>
            {
                string path = parsed.GetRequiredValue(folder);
                if (!SweepManifest.IsIn(path))
                {
                    RunFolder run = RunFolder.Open(path);
                    Print(
                        Summariser.Summarise(await run.ReadResultsAsync(), parsed.GetValue(tolerance)),
                        parsed.GetValue(json)
                    );
                }
                else
                {
                    SweepCommand.Print(
                        parsed.GetValue(tolerance) is null
                            ? await SweepSummary.ReadAsync(path)
                            : throw new BadInputException(
                                "--tolerance applies to one run. Name one of the folders under cells/."
                            ),
                        parsed.GetValue(json)
                    );
                }

                return ExitCodes.Done;
            }
        );
        return command.WithExample("cd8 summary runs/first --tolerance 4 --json");
    }

    public static void Print(RunSummary summary, bool json)
    {
        Terminal.Instance.Print(
            json ? JsonFiles.ToText(SummaryJson.Write(summary)) : SummaryText.Write(summary.Answer)
        );
        Terminal.Instance.Warn(summary.Warnings);
    }
}
