using System.CommandLine;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Runs;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Cli.Commands;

internal static class ValidateCommand
{
    public static Command Create()
    {
        (var study, Option<bool> json) = (new StudyArguments(), StudyArguments.JsonOption());
        Command command = study.AddTo(new("validate", "Check the inference on simulated data, and whether any model fits the real data. Exits 1 if it finds a problem.") { json });
        command.SetAction((parsed, _) => study.RunAsync(parsed, async run =>
        {
            var validator = new Validator(run.Models(), [.. run.Study.Models.Select(model => model.PriorProbability)], run.Study.RequireSampler(), run.Study.Validation);
            if (await validator.RunAsync() is not { } result)
            {
                Terminal.Instance.Notice(run.IsStopped ? "Stopped. The same command resumes." : "No model could be fitted to one of the simulated data sets. Lower sampler.min_acceptance, and the same command resumes.");
                return ExitCodes.Stopped;
            }

            var summary = new ValidationSummary(run.Study, result);
            string text = JsonFiles.ToText(summary.ToJson());
            DurableFile.Write(run.Folder[ValidationSummary.FileName], text);
            Terminal.Instance.Print(parsed.GetValue(json) ? text : summary.ToText());
            Terminal.Instance.Warn(summary.Warnings.Concat(summary.Problems));
            await RunAnalyses.ReportAsync(run, Terminal.Instance);
            return summary.Problems.Any() ? ExitCodes.Failed : ExitCodes.Done;
        }));
        return command.WithExample("cd8 validate demo/study.toml");
    }
}
