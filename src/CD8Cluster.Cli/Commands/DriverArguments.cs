using System.CommandLine;
using CD8Cluster.Runs.Events;

namespace CD8Cluster.Cli.Commands;

/// <summary>The options for a program or a scheduler that drives a long command.</summary>
internal static class DriverArguments
{
    private const int MaxExitCode = 125;

    private static readonly Option<string?> Progress = new("--progress")
    {
        HelpName = "text|json",
        Description = "With json, standard error has one JSON object on each line, for every event and message.",
    };

    private static readonly Option<int?> BudgetExitCode = new("--budget-exit-code")
    {
        HelpName = "N",
        Description = "Exit with this in place of 3 when a budget, and not a signal, stops the work.",
    };

    public static void AddTo(Command command)
    {
        command.Options.Add(Progress);
        command.Options.Add(BudgetExitCode);
    }

    /// <summary>It reads the bare words, so that a mistake in another option is reported as JSON too.</summary>
    public static bool WantsJson(ParseResult parsed) => parsed.GetResult(Progress)?.Tokens is [{ Value: "json" }];

    public static void Check(ParseResult parsed)
    {
        if (parsed.GetValue(Progress) is not (null or "text" or "json") and string given)
        {
            throw new BadInputException($"--progress is '{given}', but must be text or json.");
        }

        PoolArguments.Within(parsed, BudgetExitCode, 0, MaxExitCode);
    }

    public static CommandEnded Ending(ParseResult parsed, int code) =>
        (code, Shutdown.IsRequested) switch
        {
            (not ExitCodes.Stopped, _) => new(code, null),
            (_, true) => new(code, "signal"),
            _ => new(parsed.GetValue(BudgetExitCode) ?? code, "budget"),
        };
}
