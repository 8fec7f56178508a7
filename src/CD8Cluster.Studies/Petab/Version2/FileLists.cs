using CD8Cluster.Studies.Inputs;
using YamlDotNet.RepresentationModel;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>The YAML file of version 2, which has a list of files for each kind of table.</summary>
internal static class FileLists
{
    private static readonly string[] Keys =
    [
        "format_version",
        "id",
        "model_files",
        "parameter_files",
        "mapping_files",
        "condition_files",
        "experiment_files",
        "observable_files",
        "measurement_files",
        "visualization_files",
        "extensions",
    ];

    public static PetabIndex Read(PetabYaml yaml, YamlMappingNode root)
    {
        yaml.RequireKnownKeys(root, Keys, version: 2);
        RefuseNeededExtensions(yaml, root);
        List<InputFile> parameters = yaml.OpenAny(root, "parameter_files");
        var files = new ExperimentFiles(
            Models(yaml, yaml.Entry(root, "model_files")),
            yaml.OpenAny(root, "mapping_files"),
            yaml.OpenAny(root, "condition_files"),
            yaml.OpenAny(root, "experiment_files"),
            yaml.Open(root, "observable_files"),
            yaml.Open(root, "measurement_files")
        );
        return new([.. DistributedParameter.Read(parameters)], [new ExperimentPart(files)]);
    }

    private static Dictionary<string, InputFile> Models(PetabYaml yaml, YamlNode entry) =>
        entry is YamlMappingNode { Children.Count: > 0 } models
            ? models.Children.ToDictionary(model => model.Key.ToString(), model => Model(yaml, model.Value))
            : throw yaml.Locate(entry.Start)
                .Error("'model_files' needs an id for each model. Under each id, give its location and language.");

    private static InputFile Model(PetabYaml yaml, YamlNode entry)
    {
        YamlMappingNode model =
            entry as YamlMappingNode
            ?? throw yaml.Locate(entry.Start).Error("a model needs the keys location and language. Add them.");
        YamlNode language = yaml.Entry(model, "language");
        if (!language.ToString().Equals("sbml", StringComparison.OrdinalIgnoreCase))
        {
            throw yaml.Locate(language.Start)
                .Error($"models in '{language}' are not supported. Export the model as SBML, and write sbml here.");
        }

        return yaml.Open(model, "location") is [var file]
            ? file
            : throw yaml.Locate(entry.Start).Error("'location' names several files. Give each an id of its own.");
    }

    // An extension that does not say it can be left out may change what the problem means.
    private static void RefuseNeededExtensions(PetabYaml yaml, YamlMappingNode root)
    {
        if (!root.Children.TryGetValue("extensions", out YamlNode? entry) || PetabYaml.IsEmpty(entry))
        {
            return;
        }

        YamlMappingNode extensions =
            entry as YamlMappingNode
            ?? throw yaml.Locate(entry.Start)
                .Error("'extensions' needs a name for each extension. Add or remove them.");
        foreach ((YamlNode name, YamlNode settings) in extensions.Children)
        {
            bool isOptional =
                settings is YamlMappingNode keys
                && keys.Children.TryGetValue("required", out YamlNode? required)
                && required.ToString().Equals("false", StringComparison.OrdinalIgnoreCase);
            if (!isOptional)
            {
                throw yaml.Locate(name.Start)
                    .Error(
                        $"the extension '{name}' is not supported. "
                            + "If the problem means the same without it, give it required: false."
                    );
            }
        }
    }
}
