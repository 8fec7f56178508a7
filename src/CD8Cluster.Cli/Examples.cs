using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Runtime.CompilerServices;

namespace CD8Cluster.Cli;

/// <summary>Ends each command's help with examples.</summary>
internal static class Examples
{
    private static readonly ConditionalWeakTable<Command, string[]> ByCommand = [];

    public static T WithExample<T>(this T command, params string[] lines)
        where T : Command
    {
        ByCommand.AddOrUpdate(command, [.. Of(command), .. lines]);
        return command;
    }

    public static RootCommand WithExamplesInHelp(this RootCommand root)
    {
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((SynchronousCommandLineAction)help.Action!);
        return root;
    }

    public static string[] Of(Command command) => ByCommand.TryGetValue(command, out string[]? lines) ? lines : [];

    private sealed class HelpWithExamples(SynchronousCommandLineAction usual) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int result = usual.Invoke(parseResult);
            Console.Out.Write(
                $"Example:\n{string.Concat(Of(parseResult.CommandResult.Command).Select(line => $"  {line}\n"))}"
            );
            return result;
        }
    }
}
