using System.CommandLine;
using System.Reflection;

namespace CD8Cluster.Cli.Commands;

internal static class InitCommand
{
    private const string Prefix = "example/";

    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "Where to write it." };
        var command = new Command("init", "Write the example study: two CD8 T cell models and a synthetic cohort.")
        {
            folder,
        };
        command.SetAction(parsed =>
        {
            string root = parsed.GetRequiredValue(folder);
            Assembly assembly = typeof(InitCommand).Assembly;
            (string Resource, string Path)[] files =
            [
                .. assembly
                    .GetManifestResourceNames()
                    .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
                    .Select(name => (name, Path.Combine(root, name[Prefix.Length..]))),
            ];
            if (
                root.Length == 0
                || files.Select(file => file.Path).Append(root).FirstOrDefault(File.Exists) is not null
            )
            {
                throw new BadInputException(
                    $"'{files.Select(file => file.Path).FirstOrDefault(File.Exists, root)}' is in the way. "
                        + "Name a new folder; nothing was changed."
                );
            }

            Directory.CreateDirectory(root);
            foreach ((string resource, string path) in files)
            {
                using FileStream copy = File.Create(path);
                assembly.GetManifestResourceStream(resource)!.CopyTo(copy);
            }

            string study = Path.Combine(root, "study.toml");
            Terminal.Instance.Print(
                $"Wrote {study}, its models, and a synthetic cohort that was fitted to the paper's results.\n"
                    + $"Next: cd8 run {(study.Contains(' ', StringComparison.Ordinal) ? $"\"{study}\"" : study)}\n"
            );
            return ExitCodes.Done;
        });
        return command.WithExample("cd8 init demo");
    }
}
