using System.CommandLine;
using System.Reflection;
using CD8Cluster.Models;

namespace CD8Cluster.Cli.Commands;

internal static class InitCommand
{
    private const string UsualExample = "yfv";

    private static readonly Assembly Assembly = typeof(InitCommand).Assembly;

    // A resource is named example/FOLDER/FILE, with the separator of the system that built it.
    private static readonly ILookup<string, (string Resource, string File)> Files = Assembly
        .GetManifestResourceNames()
        .Order(StringComparer.Ordinal)
        .ToLookup(name => name.Split('/', '\\')[1], name => (name, name.Split('/', '\\')[2]));

    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "Where to write it." };
        string[] names = [.. Files.Select(files => files.Key)];
        var example = new Option<string?>("--example")
        {
            HelpName = "NAME",
            Description = $"Write another example: {string.Join(", ", names)}.",
        };
        var command = new Command("init", "Write the example study: two CD8 T cell models and a synthetic cohort.")
        {
            folder,
            example,
        };
        command.SetAction(parsed =>
        {
            string root = parsed.GetRequiredValue(folder);
            string name = parsed.GetValue(example) ?? UsualExample;
            (string Resource, string Path)[] files = Files.Contains(name)
                ? [.. Files[name].Select(file => (file.Resource, Path.Combine(root, file.File)))]
                : throw new BadInputException($"--example cannot be '{name}'.{Suggestions.For(name, names)}");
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
                Assembly.GetManifestResourceStream(resource)!.CopyTo(copy);
            }

            string study = Path.Combine(root, "study.toml");
            string rest =
                name == UsualExample
                    ? ", its models, and a synthetic cohort that was fitted to the paper's results"
                    : " and the files that it names";
            Terminal.Instance.Print(
                $"Wrote {study}{rest}.\n"
                    + $"Next: cd8 run {(study.Contains(' ', StringComparison.Ordinal) ? $"\"{study}\"" : study)}\n"
            );
            return ExitCodes.Done;
        });
        return command.WithExample("cd8 init demo", "cd8 init mine --example python");
    }
}
