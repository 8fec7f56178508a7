using System.CommandLine;
using CD8Cluster.Reports.Analyses;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Cli.Commands;

internal static class QueryCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run, finished or not." };
        var text = new Argument<string>("EVENT") { Description = "A comparison, for its probability, or any other expression, for its quantiles. x(30) is x at time 30; peak(x) and peak_time(x) work too." };
        var given = new Option<string?>("--given") { HelpName = "EVENT", Description = "Use only the draws in which this holds." };
        var model = new Option<string?>("--model") { HelpName = "NAME", Description = "Ask this model alone." };
        var level = new Option<double?>("--level") { HelpName = "P", Description = "The level of the interval. The default is 0.95." };
        Option<bool> json = StudyArguments.JsonOption();
        var command = new Command("query", "Print the posterior probability of an event, or the posterior of a derived quantity.") { folder, text, given, model, level, json };
        command.SetAction(async (parsed, _) =>
        {
            string path = parsed.GetRequiredValue(folder);
            RunFolder run = SweepManifest.IsIn(path) ? throw new BadInputException($"'{path}' holds a sweep, and a query is about one run. Name one of the folders under cells/.") : RunFolder.Open(path);
            QuerySummary summary = await QuerySummary.AskAsync(run, new(parsed.GetRequiredValue(text), parsed.GetValue(given), parsed.GetValue(level) ?? 0.95), parsed.GetValue(model));
            if (summary.Note is { Length: > 0 } note)
            {
                Terminal.Instance.Notice(note);
            }

            Terminal.Instance.Print(parsed.GetValue(json) ? JsonFiles.ToText(summary.ToJson()) : summary.ToText());
            Terminal.Instance.Warn(summary.Warnings);
            return summary.Answers.Any(answer => answer.Draws > 0) ? ExitCodes.Done : ExitCodes.Failed;
        });
        return command.WithExample("cd8 query runs/first \"g_n + g_c + g_m >= 9\" --given \"N_c < 1e4\" --model dpm", "cd8 query runs/first \"N_B(0)\"");
    }
}
