using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Petab.Version1;
using CD8Cluster.Studies.Petab.Version2;
using YamlDotNet.RepresentationModel;

namespace CD8Cluster.Studies.Petab;

/// <summary>All that a problem's YAML file names. The parts share the parameter table and nothing else.</summary>
internal sealed record PetabIndex(IReadOnlyList<PetabParameter> Parameters, IReadOnlyList<IPetabPart> Parts)
{
    public static PetabIndex Read(InputFile file, IInputFiles files)
    {
        var yaml = new PetabYaml(file, files);
        YamlMappingNode root = yaml.Parse();
        YamlNode version = yaml.Entry(root, "format_version");
        return (version as YamlScalarNode)?.Value?.Split('.')[0] switch
        {
            "1" => ProblemList.Read(yaml, root),
            "2" => FileLists.Read(yaml, root),
            _ => throw yaml.Locate(version.Start)
                .Error($"PEtab version {version} is not supported. Give the problem in version 1 or 2."),
        };
    }
}
