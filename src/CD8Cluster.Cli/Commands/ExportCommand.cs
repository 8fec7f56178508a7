using System.CommandLine;
using CD8Cluster.Analyses;
using CD8Cluster.Models;
using CD8Cluster.Reports.Export;

namespace CD8Cluster.Cli.Commands;

internal static class ExportCommand
{
    private const string UsualName = "export";

    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder of a run or a sweep, finished or not." };
        var format = new Option<string?>("--format")
        {
            HelpName = string.Join('|', ExportFormats.All.Select(known => known.Name)),
            Description = "A folder of CSV files, which is the default, or one Excel workbook.",
        };
        var output = new Option<string?>("--out")
        {
            HelpName = "PATH",
            Description = "The folder or workbook to write. The default is DIR/export or DIR/export.xlsx.",
        };
        var command = new Command("export", "Write the tables of a run as CSV or Excel files.")
        {
            folder,
            format,
            output,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                string path = parsed.GetRequiredValue(folder);
                string? given = parsed.GetValue(output);
                IExportFormat chosen = Choose(parsed.GetValue(format), given);
                string target = Target(chosen, path, given);
                ResultTables results = await ResultTables.ReadAsync(path);
                string example = UsualName + chosen.Extension;
                IReadOnlyList<string> files = await Destination.WriteAsync(
                    () => chosen.WriteAsync(results.Tables, target),
                    example
                );
                Terminal.Instance.Print(string.Concat(files.Select(file => $"{file}\n")));
                Terminal.Instance.Warn(results.Warnings);
                return ExitCodes.Done;
            }
        );
        return command.WithExample(
            "cd8 export runs/first --format xlsx",
            "cd8 export runs/first --format csv --out tables"
        );
    }

    private static IExportFormat Choose(string? name, string? output)
    {
        IReadOnlyList<IExportFormat> all = ExportFormats.All;
        if (name is null)
        {
            return all.FirstOrDefault(format => format.Extension == Path.GetExtension(output)) ?? all[0];
        }

        return all.FirstOrDefault(format => format.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw new BadInputException(
                $"--format cannot be '{name}'.{Suggestions.For(name, all.Select(format => format.Name))}"
            );
    }

    private static string Target(IExportFormat format, string folder, string? given)
    {
        Destination.RequireNamed(given);
        string usual = UsualName + format.Extension;
        if (format.Extension.Length > 0)
        {
            return Destination.File(given, usual) ?? Path.Combine(folder, usual);
        }

        return File.Exists(given)
            ? throw new BadInputException(
                $"--out {given} is a file, but {format.Name} needs a folder, for a file of each table. Name a folder."
            )
            : given ?? Path.Combine(folder, usual);
    }
}
