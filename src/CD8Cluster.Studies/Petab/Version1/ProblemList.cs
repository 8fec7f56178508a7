using CD8Cluster.Studies.Inputs;
using YamlDotNet.RepresentationModel;

namespace CD8Cluster.Studies.Petab.Version1;

/// <summary>The YAML file of version 1, which lists each model with tables of its own.</summary>
internal static class ProblemList
{
    private static readonly string[] TopKeys = ["format_version", "parameter_file", "problems"];
    private static readonly string[] ProblemKeys =
    [
        "sbml_files",
        "condition_files",
        "observable_files",
        "measurement_files",
        "visualization_files",
    ];

    public static PetabIndex Read(PetabYaml yaml, YamlMappingNode root)
    {
        yaml.RequireKnownKeys(root, TopKeys, version: 1);
        List<InputFile> parameters = yaml.Open(root, "parameter_file");
        YamlNode problems = yaml.Entry(root, "problems");
        ConditionFiles[] parts = problems is YamlSequenceNode { Children: [_, ..] entries }
            ? [.. entries.Select(entry => ReadPart(yaml, entry))]
            : throw yaml.Locate(problems.Start)
                .Error("'problems' must be a list with at least one entry. Start each entry with a dash.");
        return new([.. ScaledParameter.Read(parameters)], [.. parts.Select(files => new ConditionPart(files))]);
    }

    private static ConditionFiles ReadPart(PetabYaml yaml, YamlNode node)
    {
        YamlMappingNode part =
            node as YamlMappingNode
            ?? throw yaml.Locate(node.Start)
                .Error($"each entry of 'problems' needs the keys {string.Join(", ", ProblemKeys[..^1])}. Add them.");
        yaml.RequireKnownKeys(part, ProblemKeys, version: 1);
        return yaml.Open(part, "sbml_files") is [var model]
            ? new(
                model,
                yaml.Open(part, "condition_files"),
                yaml.Open(part, "observable_files"),
                yaml.Open(part, "measurement_files")
            )
            : throw yaml.Locate(yaml.Entry(part, "sbml_files").Start)
                .Error("'sbml_files' names several models. Give each an entry of its own under 'problems'.");
    }
}
