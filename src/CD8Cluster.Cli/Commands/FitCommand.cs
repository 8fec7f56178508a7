using System.CommandLine;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Reports.Json;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

internal static class FitCommand
{
    public static Command Create()
    {
        var study = new StudyArguments();
        Option<bool> json = StudyArguments.JsonOption();
        var starts = new Option<int?>("--starts")
        {
            HelpName = "N",
            Description = "Make this many starts for each model. The default goes on until the best fit is settled.",
        };
        var profile = new Option<string[]>("--profile")
        {
            HelpName = "NAME",
            Description = "Add profile likelihoods and 95% intervals: of these parameters, or of all if none is named.",
            Arity = ArgumentArity.ZeroOrMore,
            AllowMultipleArgumentsPerToken = true,
        };
        Command command = study.AddTo(
            new("fit", "Find each model's best fit by multistart optimisation. The same command resumes.")
            {
                json,
                starts,
                profile,
            }
        );
        command.SetAction(
            (parsed, _) =>
            {
                int? count = PoolArguments.Within(parsed, starts, 1, Multistart.MaxStarts);
                string[] named = [.. (parsed.GetValue(profile) ?? []).SelectMany(names => names.Split(','))];
                bool profilesAll = named.Length == 0 && parsed.GetResult(profile) is { Implicit: false };
                return study.RunAsync(
                    parsed,
                    require: loaded => BestFits.Require(loaded, named),
                    work: run =>
                    {
                        string[] all = [.. run.Study.Models.SelectMany(model => model.Problem.ParameterNames)];
                        return FitAsync(run, new(count, profilesAll ? all : named), parsed.GetValue(json));
                    }
                );
            }
        );
        return command.WithExample("cd8 fit demo/study.toml", "cd8 fit demo/study.toml --starts 500 --profile sigma2");
    }

    private static async Task<int> FitAsync(StudyRun run, FitRequest request, bool asJson)
    {
        FitSummary summary = await BestFits.FindAsync(run, request);
        Terminal.Instance.Print(asJson ? JsonFiles.ToText(FitJson.Write(summary)) : FitText.Write(summary));
        Terminal.Instance.Warn(summary.Warnings);
        await RunAnalyses.ReportAsync(run);
        if (!summary.IsComplete)
        {
            Terminal.Instance.Notice(RunCommand.WhyStopped(run));
            return ExitCodes.Stopped;
        }

        return summary.Models.Any(model => double.IsFinite(model.BestLogLikelihood))
            ? ExitCodes.Done
            : ExitCodes.Failed;
    }
}
