using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Studies.Inputs;

/// <summary>What a user asks for: a study file, perhaps other data, and KEY=VALUE settings over the file's.</summary>
internal sealed record StudyRequest(string Path, string? DataPath, IReadOnlyList<string> Settings)
{
    /// <summary>
    /// For a folder that cd8 0.1.0 wrote. A loaded study keeps this only if that release read its table differently.
    /// </summary>
    public bool ReadsAsFirstRelease { get; init; }
}

/// <summary>A request with every file that it needs: all that a worker or a run folder holds of a study.</summary>
internal sealed record StudyInputs(StudyRequest Request, PackedFiles Files)
{
    public static StudyInputs From(Blob blob)
    {
        using var reader = new BinaryReader(new MemoryStream(blob.Bytes));
        var request = new StudyRequest(
            reader.ReadString(),
            reader.ReadString() is { Length: > 0 } data ? data : null,
            List(reader.ReadString)
        )
        {
            ReadsAsFirstRelease = reader.ReadBoolean(),
        };
        return new(
            request,
            new(
                List(() => File(reader.ReadString())),
                List(() => new FileLink(reader.ReadString(), reader.ReadString(), reader.ReadString()))
            )
        );

        InputFile File(string id) => new(id, id, reader.ReadBytes(Length()));

        int Length() =>
            reader.ReadInt32() is >= 0 and var length && length <= blob.Bytes.Length
                ? length
                : throw new InvalidDataException("A study's description is damaged.");

        List<T> List<T>(Func<T> item) => [.. Enumerable.Range(0, Length()).Select(_ => item())];
    }

    public Blob ToBlob()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Request.Path);
        writer.Write(Request.DataPath ?? "");
        List(Request.Settings, writer.Write);
        writer.Write(Request.ReadsAsFirstRelease);
        List(Files.Files, file =>
        {
            writer.Write(file.Id);
            writer.Write(file.Bytes.Length);
            writer.Write(file.Bytes);
        });
        List(Files.Links, link => Array.ForEach([link.From, link.Path, link.To], writer.Write));
        return new(bytes.ToArray());

        void List<T>(IReadOnlyList<T> items, Action<T> write)
        {
            writer.Write(items.Count);
            foreach (T item in items)
            {
                write(item);
            }
        }
    }
}
