using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace CD8Cluster.Studies.Petab;

/// <summary>One SBML model with its tables.</summary>
internal sealed record PetabFiles(
    InputFile Model,
    IReadOnlyList<InputFile> Conditions,
    IReadOnlyList<InputFile> Observables,
    IReadOnlyList<InputFile> Measurements
);

/// <summary>The YAML file that names the files of a problem.</summary>
internal sealed class PetabIndex
{
    private const int MaxNodeDepth = 20;

    private static readonly string[] TopKeys = ["format_version", "parameter_file", "problems"];
    private static readonly string[] ProblemKeys =
    [
        "sbml_files",
        "condition_files",
        "observable_files",
        "measurement_files",
        "visualization_files",
    ];

    private readonly InputFile yaml;
    private readonly IInputFiles files;

    public PetabIndex(InputFile yaml, IInputFiles files)
    {
        this.yaml = yaml;
        this.files = files;
        YamlMappingNode root = Parse();
        YamlNode version = Entry(root, "format_version");
        if (version is not YamlScalarNode { Value: { } number } || number.Split('.')[0] != "1")
        {
            throw Locate(version.Start)
                .Error($"PEtab version {version} is not supported. Give the problem in version 1.");
        }

        RequireKnownKeys(root, TopKeys);
        Parameters = Open(root, "parameter_file");
        YamlNode problems = Entry(root, "problems");
        Parts = problems is YamlSequenceNode { Children: [_, ..] parts }
            ? [.. parts.Select(ReadPart)]
            : throw Locate(problems.Start)
                .Error("'problems' must be a list with at least one entry. Start each entry with a dash.");
    }

    public IReadOnlyList<InputFile> Parameters { get; }

    /// <summary>The parts share the parameter table and nothing else.</summary>
    public IReadOnlyList<PetabFiles> Parts { get; }

    private SourceLocation Locate(Mark mark) => new(yaml.Name, (int)mark.Line, (int)mark.Column);

    private YamlMappingNode Parse()
    {
        string text = yaml.ReadText();
        var stream = new YamlStream();
        try
        {
            // Nesting and aliases both let a short file cost without limit, and a problem needs neither.
            var parser = new Parser(new StringReader(text));
            for (int depth = 0; parser.MoveNext(); )
            {
                depth +=
                    parser.Current is MappingStart or SequenceStart ? 1
                    : parser.Current is MappingEnd or SequenceEnd ? -1
                    : 0;
                if (depth > MaxNodeDepth || parser.Current is AnchorAlias)
                {
                    throw Locate(parser.Current!.Start)
                        .Error(
                            "a PEtab file has no use for YAML aliases or deep nesting. Write out each list of files."
                        );
                }
            }

            stream.Load(new StringReader(text));
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            throw (error is YamlException located ? Locate(located.Start) : yaml.Location).Error(
                $"this is not valid YAML ({error.Message}). Check its indentation, quotes and brackets."
            );
        }

        return stream.Documents is [{ RootNode: YamlMappingNode root }]
            ? root
            : throw yaml.Location.Error(
                $"this is not a PEtab problem. It needs one YAML document with the keys {string.Join(", ", TopKeys)}."
            );
    }

    private YamlNode Entry(YamlMappingNode owner, string key) =>
        owner.Children.TryGetValue(key, out YamlNode? value)
            ? value
            : throw Locate(owner.Start).Error($"a PEtab problem needs '{key}' here. Add it.");

    private void RequireKnownKeys(YamlMappingNode owner, string[] known)
    {
        if (owner.Children.Keys.FirstOrDefault(key => !known.Contains(key.ToString())) is { } unknown)
        {
            throw Locate(unknown.Start)
                .Error($"'{unknown}' is not a key of PEtab version 1.{Suggestions.For(unknown.ToString(), known)}");
        }
    }

    private PetabFiles ReadPart(YamlNode node)
    {
        YamlMappingNode part =
            node as YamlMappingNode
            ?? throw Locate(node.Start)
                .Error($"each entry of 'problems' needs the keys {string.Join(", ", ProblemKeys[..^1])}. Add them.");
        RequireKnownKeys(part, ProblemKeys);
        return Open(part, "sbml_files") is [var model]
            ? new(model, Open(part, "condition_files"), Open(part, "observable_files"), Open(part, "measurement_files"))
            : throw Locate(Entry(part, "sbml_files").Start)
                .Error("'sbml_files' names several models. Give each an entry of its own under 'problems'.");
    }

    private List<InputFile> Open(YamlMappingNode owner, string key)
    {
        YamlNode entry = Entry(owner, key);
        var opened = new List<InputFile>();
        foreach (YamlNode name in entry is YamlSequenceNode { Children: [_, ..] list } ? list : [entry])
        {
            SourceLocation at = Locate(name.Start);
            if (name is not YamlScalarNode { Value: { Length: > 0 } path })
            {
                throw at.Error($"'{key}' needs a file name, or a list of them. Add one.");
            }

            if (path.Contains("://", StringComparison.Ordinal))
            {
                throw at.Error(
                    $"'{path}' is an address, and nothing is ever downloaded. "
                        + "Save the file beside the problem, and name it there."
                );
            }

            InputFile file = files.Open(path, yaml, at);
            opened.Add(
                opened.Exists(other => other.Id == file.Id)
                    ? throw at.Error($"'{name}' is listed twice. Remove one.")
                    : file
            );
        }

        return opened;
    }
}
