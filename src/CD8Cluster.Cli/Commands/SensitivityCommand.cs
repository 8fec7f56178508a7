using System.CommandLine;
using CD8Cluster.Reports.Json;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

internal static class SensitivityCommand
{
    public static Command Create()
    {
        var study = new StudyArguments();
        Option<bool> json = StudyArguments.JsonOption();
        Command command = study.AddTo(
            new(
                "sensitivity",
                "Find which parameters drive the outputs: Sobol main and total effects over the priors. "
                    + "The same command resumes."
            )
            {
                json,
            }
        );
        command.SetAction((parsed, _) => study.RunAsync(parsed, needsData: false, work: async run =>
                {
                    if (await RunAnalyses.SensitivityAsync(run) is not { } summary)
                    {
                        Terminal.Instance.Notice("Stopped. The same command resumes.");
                        return ExitCodes.Stopped;
                    }

                    Terminal.Instance.Print(
                        parsed.GetValue(json)
                            ? JsonFiles.ToText(SensitivityJson.Write(summary))
                            : SensitivityText.Write(summary)
                    );
                    Terminal.Instance.Warn(summary.Warnings);
                    await RunAnalyses.ReportAsync(run);
                    return ExitCodes.Done;
                }));
        return command.WithExample("cd8 sensitivity demo/study.toml");
    }
}
