using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace CD8Cluster.Studies.Petab;

/// <summary>A problem's YAML file, read with the place of each entry.</summary>
internal sealed class PetabYaml(InputFile yaml, IInputFiles files)
{
    private const int MaxNodeDepth = 20;

    public SourceLocation Locate(Mark mark) => new(yaml.Name, (int)mark.Line, (int)mark.Column);

    public YamlMappingNode Parse()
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
                "this is not a PEtab problem. It needs one YAML document, with the key format_version."
            );
    }

    public YamlNode Entry(YamlMappingNode owner, string key) =>
        owner.Children.TryGetValue(key, out YamlNode? value)
            ? value
            : throw Locate(owner.Start).Error($"a PEtab problem needs '{key}' here. Add it.");

    public void RequireKnownKeys(YamlMappingNode owner, string[] known, int version)
    {
        if (owner.Children.Keys.FirstOrDefault(key => !known.Contains(key.ToString())) is { } unknown)
        {
            throw Locate(unknown.Start)
                .Error(
                    $"'{unknown}' is not a key of PEtab version {version}.{Suggestions.For(unknown.ToString(), known)}"
                );
        }
    }

    /// <summary>The key may be left out, or hold an empty list.</summary>
    public List<InputFile> OpenAny(YamlMappingNode owner, string key) =>
        !owner.Children.TryGetValue(key, out YamlNode? entry) || IsEmpty(entry) ? [] : Open(owner, key);

    public List<InputFile> Open(YamlMappingNode owner, string key)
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

    public static bool IsEmpty(YamlNode node) =>
        node is YamlSequenceNode { Children.Count: 0 } or YamlScalarNode { Value: "" or "null" or "~" };
}
