using System.CommandLine;
using CD8Cluster.Actors;
using CD8Cluster.Analyses.Queries;
using CD8Cluster.Reports.Json;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

internal static class QueryCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run, finished or not." };
        var text = new Argument<string>("EVENT")
        {
            Description =
                "A comparison, for its probability, or any other expression, for its quantiles. "
                + "x(30) is x at time 30; peak(x) and peak_time(x) work too.",
        };
        var given = new Option<string?>("--given")
        {
            HelpName = "EVENT",
            Description = "Use only the draws in which this holds.",
        };
        var model = new Option<string?>("--model") { HelpName = "NAME", Description = "Ask this model alone." };
        var level = new Option<double?>("--level")
        {
            HelpName = "P",
            Description = "The level of the interval. The default is 0.95.",
        };
        Option<bool> json = StudyArguments.JsonOption();
        var command = new Command(
            "query",
            "Print the posterior probability of an event, or the posterior of a derived quantity."
        )
        {
            folder,
            text,
            given,
            model,
            level,
            json,
        };
        var pool = new PoolArguments();
        pool.AddTo(command);
        command.SetAction(
            (parsed, _) =>
            {
                RunFolder run = Open(parsed.GetRequiredValue(folder));
                var query = new Query(
                    parsed.GetRequiredValue(text),
                    parsed.GetValue(given),
                    parsed.GetValue(level) ?? 0.95
                );
                return AskAsync(run, query, parsed.GetValue(model), pool.Read(parsed), parsed.GetValue(json));
            }
        );
        return command.WithExample(
            "cd8 query runs/first \"g_n + g_c + g_m >= 9\" --given \"N_c < 1e4\" --model dpm",
            "cd8 query runs/first \"N_B(0)\""
        );
    }

    private static RunFolder Open(string path)
    {
        if (SweepManifest.IsIn(path))
        {
            throw new BadInputException(
                $"'{path}' holds a sweep, and a query is about one run. Name one of the folders under cells/."
            );
        }

        return RunFolder.Open(path);
    }

    private static async Task<int> AskAsync(RunFolder run, Query query, string? model, PoolOptions options, bool json)
    {
        await using var session = new Session(options, Terminal.Instance);
        using var reader = new FolderReader(run, session, Shutdown.Token);
        if (await reader.AskAsync(query, model) is not { } summary)
        {
            return ExitCodes.Stopped;
        }

        if (summary.Note is { Length: > 0 } note)
        {
            Terminal.Instance.Notice(note);
        }

        Terminal.Instance.Print(json ? JsonFiles.ToText(QueryJson.Write(summary)) : QueryText.Write(summary));
        Terminal.Instance.Warn(summary.Warnings);
        return summary.Answers.Any(answer => answer.Draws > 0) ? ExitCodes.Done : ExitCodes.Failed;
    }
}
