using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Cli.Commands;
using CD8Cluster.Models;
using CD8Cluster.Runs.Events;

namespace CD8Cluster.Cli;

internal static class ExitCodes
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;
    public const int Stopped = 3;
}

internal static class Program
{
    public static RootCommand CreateRoot() =>
        new RootCommand("Approximate Bayesian computation for dynamical models, on one machine or a cluster.")
        {
            InitCommand.Create(),
            CheckCommand.Create(),
            FitCommand.Create(),
            RunCommand.Create(),
            WatchCommand.Create(),
            SummaryCommand.Create(),
            ReportCommand.Create(),
            ExportCommand.Create(),
            QueryCommand.Create(),
            SimulateCommand.Create(),
            SensitivityCommand.Create(),
            SweepCommand.Create(),
            ValidateCommand.Create(),
            WorkerCommand.Create(),
            StatusCommand.Create(),
            CertsCommand.Create(),
        }.WithExample("cd8 init demo", "cd8 run demo/study.toml");

    private static async Task<int> Main(string[] args)
    {
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        ParseResult parsed = CreateRoot()
            .WithExamplesInHelp()
            .Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        Terminal.Instance.SpeaksJson = DriverArguments.WantsJson(parsed);
        CommandEnded ending = DriverArguments.Ending(parsed, await RunAsync(parsed));
        Terminal.Instance.Emit(ending);
        return ending.Code;
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        try
        {
            if (Mistake(parsed) is { } mistake)
            {
                string command =
                    parsed.CommandResult.Command is RootCommand ? "cd8" : $"cd8 {parsed.CommandResult.Command.Name}";
                throw new BadInputException($"{mistake} See `{command} --help`.");
            }

            DriverArguments.Check(parsed);
            return await parsed.InvokeAsync(
                new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
            );
        }
        catch (BadInputException error)
        {
            Terminal.Instance.Error(error.Message);
            return ExitCodes.BadInput;
        }
        catch (WorkersFailedException error)
        {
            Terminal.Instance.Error(error.Message);
            return ExitCodes.Failed;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Terminal.Instance.Error(
                $"{error.Message} Free some space or mend the permissions; what was saved is safe, "
                    + "and the same command resumes."
            );
            return ExitCodes.Failed;
        }
        catch (Exception error)
        {
            bool trace = Environment.GetEnvironmentVariable("CD8_DEBUG") is { Length: > 0 };
            Terminal.Instance.Error(
                trace
                    ? error.ToString()
                    : $"{error.Message} This is a fault in cd8 ({error.GetType().Name}). "
                        + "Please report it, with the output under CD8_DEBUG=1."
            );
            return ExitCodes.Failed;
        }
    }

    // The parser takes an unknown option for a file name where one is due, so those are looked for first.
    private static string? Mistake(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        string? unknown = parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens)
            .Select(token => token.Value)
            .Where(word => word.StartsWith("--", StringComparison.Ordinal))
            .Concat(parsed.UnmatchedTokens)
            .FirstOrDefault();
        IEnumerable<string> options = command.Options.Select(option => option.Name);
        return unknown switch
        {
            ['-', ..] => $"there is no option '{unknown}'.{Suggestions.For(unknown.Split('=')[0], options)}",
            not null when command is RootCommand => "there is no command "
                + $"'{unknown}'.{Suggestions.For(unknown, command.Subcommands.Select(known => known.Name))}",
            not null => $"'{unknown}' was not expected here. Put a path or value with spaces in quotes.",
            _ => parsed.Errors.Count == 0
                ? null
                : parsed
                    .Errors[0]
                    .Message.Replace("System.Nullable`1[", "", StringComparison.Ordinal)
                    .Replace("as expected type 'System.Double]'", "as a number", StringComparison.Ordinal)
                    .Replace("as expected type 'System.Int32]'", "as a whole number", StringComparison.Ordinal)
                    .Replace("as expected type 'System.Int64]'", "as a whole number", StringComparison.Ordinal),
        };
    }
}
