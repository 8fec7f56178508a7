using CD8Cluster.Models;

namespace CD8Cluster.Studies.Inputs;

/// <summary>
/// In the file with the id <paramref name="From"/>, this path meant the file with the id <paramref name="To"/>.
/// </summary>
internal sealed record FileLink(string From, string Path, string To);

/// <summary>A closed set of files. A path here is only a key: nothing reaches the disk.</summary>
internal sealed record PackedFiles(IReadOnlyList<InputFile> Files, IReadOnlyList<FileLink> Links) : IInputFiles
{
    public InputFile Open(string path, InputFile? from, SourceLocation? namedAt = null)
    {
        string id = Links.FirstOrDefault(link => link.From == (from?.Id ?? "") && link.Path == path)?.To ?? path;
        return Files.FirstOrDefault(file => file.Id == id)
            ?? throw new BadInputException($"'{path}' is not among the study's files.");
    }

    public PackedFiles Pack() => this;
}
