using System.Runtime.InteropServices;

namespace CD8Cluster.Inference.Jobs;

/// <summary>What a job does with a study: a kind of kernel, and the numbers and words that it needs.</summary>
/// <param name="Kind">Chooses the kernel.</param>
/// <param name="Label">Tells one model's jobs apart, and seeds their random streams.</param>
internal sealed record Stage(string Kind, string Label)
{
    public string Model { get; init; } = "";

    public double RelativeTolerance { get; init; }

    public IReadOnlyDictionary<string, double[]> Numbers { get; init; } = new Dictionary<string, double[]>();

    public IReadOnlyList<string> Words { get; init; } = [];

    public double this[string name] => Numbers[name][0];

    public static Stage From(Blob blob)
    {
        using var reader = new BinaryReader(new MemoryStream(blob.Bytes));
        return new(reader.ReadString(), reader.ReadString())
        {
            Model = reader.ReadString(),
            RelativeTolerance = reader.ReadDouble(),
            Numbers = Enumerable.Range(0, Length()).ToDictionary(_ => reader.ReadString(), _ => MemoryMarshal.Cast<byte, double>(reader.ReadBytes(Length())).ToArray()),
            Words = [.. Enumerable.Range(0, Length()).Select(_ => reader.ReadString())],
        };

        int Length() => reader.ReadInt32() is >= 0 and var length && length <= blob.Bytes.Length ? length : throw new InvalidDataException("A job's description is damaged.");
    }

    public Stage With(string name, params double[] values) => this with { Numbers = new Dictionary<string, double[]>(Numbers) { [name] = values } };

    public Blob ToBlob()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Kind);
        writer.Write(Label);
        writer.Write(Model);
        writer.Write(RelativeTolerance);
        writer.Write(Numbers.Count);
        foreach ((string name, double[] values) in Numbers.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            writer.Write(name);
            writer.Write(values.Length * sizeof(double));
            writer.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        }

        writer.Write(Words.Count);
        foreach (string word in Words)
        {
            writer.Write(word);
        }

        return new(bytes.ToArray());
    }
}
