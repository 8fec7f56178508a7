using System.CommandLine;
using CD8Cluster.Reports.Json;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

internal static class ValidateCommand
{
    public static Command Create()
    {
        var study = new StudyArguments();
        Option<bool> json = StudyArguments.JsonOption();
        Command command = study.AddTo(
            new(
                "validate",
                "Check the inference on simulated data, and whether any model fits the real data. "
                    + "Exits 1 if it finds a problem."
            )
            {
                json,
            }
        );
        command.SetAction((parsed, _) => study.RunAsync(parsed, async run =>
                {
                    if (await RunAnalyses.ValidateAsync(run) is not { } summary)
                    {
                        Terminal.Instance.Notice(
                            run.IsStopped
                                ? "Stopped. The same command resumes."
                                : "No model could be fitted to one of the simulated data sets. "
                                    + "Lower sampler.min_acceptance, and the same command resumes."
                        );
                        return ExitCodes.Stopped;
                    }

                    Terminal.Instance.Print(
                        parsed.GetValue(json)
                            ? JsonFiles.ToText(ValidationJson.Write(summary))
                            : ValidationText.Write(summary)
                    );
                    Terminal.Instance.Warn(summary.Warnings.Concat(summary.Problems));
                    await RunAnalyses.ReportAsync(run);
                    return summary.Problems.Any() ? ExitCodes.Failed : ExitCodes.Done;
                }));
        return command.WithExample("cd8 validate demo/study.toml");
    }
}
