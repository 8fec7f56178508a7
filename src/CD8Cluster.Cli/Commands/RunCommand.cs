using System.CommandLine;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Runs;

namespace CD8Cluster.Cli.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var study = new StudyArguments();
        Option<bool> json = StudyArguments.JsonOption();
        Command command = study.AddTo(
            new("run", "Calibrate and compare the models of a study. The same command resumes.") { json }
        );
        command.SetAction((parsed, _) => study.RunAsync(parsed, async run =>
                {
                    RunSummary summary = await run.CalibrateAsync(forReport: true);
                    SummaryCommand.Print(summary, parsed.GetValue(json));
                    await RunAnalyses.ReportAsync(run);
                    if (summary.Answer.IsComplete)
                    {
                        return ExitCodes.Done;
                    }

                    Terminal.Instance.Notice(WhyStopped(run));
                    return ExitCodes.Stopped;
                }));
        return command.WithExample(
            "cd8 run demo/study.toml",
            "cd8 run demo/study.toml --set sampler.tolerance=4 --listen 127.0.0.1:4053"
        );
    }

    public static string WhyStopped(StudyRun run)
    {
        if (Shutdown.Token.IsCancellationRequested)
        {
            return "Stopped by a signal. The same command resumes.";
        }

        return run.IsStopped
            ? "Stopped at sampler.max_time. The same command resumes."
            : "Stopped at sampler.max_draws or sampler.min_acceptance. Change that, and the same command resumes.";
    }
}
