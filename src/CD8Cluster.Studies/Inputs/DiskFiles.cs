using CD8Cluster.Models;

namespace CD8Cluster.Studies.Inputs;

/// <summary>Reads files from disk, each once, and remembers what led to each so that the set can be packed.</summary>
internal sealed class DiskFiles : IInputFiles
{
    private readonly OrderedDictionary<string, InputFile> byFullPath = [];
    private readonly List<FileLink> links = [];

    public InputFile Open(string path, InputFile? from, SourceLocation? namedAt = null)
    {
        // A study saved on Windows may use backslashes.
        string portable = from is null ? path : path.Replace('\\', '/');
        string name = Path.Combine(Path.GetDirectoryName(from?.Name) ?? "", portable);
        try
        {
            string fullPath = Path.GetFullPath(name);
            if (!byFullPath.TryGetValue(fullPath, out InputFile? file))
            {
                file = byFullPath[fullPath] = new(UnusedId(Path.GetFileName(fullPath)), name, Read(name, namedAt));
            }

            links.Add(new(from?.Id ?? "", from is null ? file.Id : path, file.Id));
            return file;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Refuse(namedAt, $"cannot read '{name}': {error.Message}");
        }
    }

    public PackedFiles Pack() =>
        new([.. byFullPath.Values.Select(file => file with { Name = file.Id })], [.. links.Distinct()]);

    private static BadInputException Refuse(SourceLocation? at, string message) => at?.Error(message) ?? new(message);

    private static byte[] Read(string name, SourceLocation? namedAt)
    {
        if (!File.Exists(name))
        {
            string problem = Directory.Exists(name)
                ? $"'{name}' is a folder. Name a file in it."
                : $"there is no file '{name}'. {Hint(name, namedAt)}";
            throw Refuse(namedAt, problem);
        }

        // Read in pieces, since a pipe or a device has no length.
        using var stream = new FileStream(name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using var bytes = new MemoryStream();
        byte[] piece = new byte[1 << 16];
        for (int count; bytes.Length <= InputFile.MaxBytes && (count = stream.Read(piece)) > 0; )
        {
            bytes.Write(piece, 0, count);
        }

        return bytes.Length <= InputFile.MaxBytes
            ? bytes.ToArray()
            : throw Refuse(
                namedAt,
                $"'{name}' is larger than the limit of {InputFile.MaxBytes >> 20} MB. "
                    + "Check that it is the file you meant."
            );
    }

    private static string Hint(string missing, SourceLocation? namedAt)
    {
        string folder = Path.GetDirectoryName(missing) is { Length: > 0 } parent ? parent : ".";
        string[] files = Directory.Exists(folder) ? Directory.GetFiles(folder) : [];
        if (Suggestions.Nearest(Path.GetFileName(missing), files.Select(file => Path.GetFileName(file))) is { } nearest)
        {
            return $"Did you mean '{nearest}'?";
        }

        return namedAt is null ? "Check the path." : "A path is relative to the file that it stands in.";
    }

    private string UnusedId(string fileName)
    {
        string id = fileName;
        for (
            int copy = 2;
            byFullPath.Values.Any(file => file.Id.Equals(id, StringComparison.OrdinalIgnoreCase));
            copy++
        )
        {
            id = $"{Path.GetFileNameWithoutExtension(fileName)}-{copy}{Path.GetExtension(fileName)}";
        }

        return id;
    }
}
