using System.Security.Cryptography;

namespace CD8Cluster.Storage.Journals;

/// <summary>The last bytes of a record, which show whether all of it reached the disk.</summary>
internal static class RecordChecksum
{
    public const int Bytes = 16;

    public static void Write(Span<byte> record) => Of(record).CopyTo(record[^Bytes..]);

    public static bool Holds(ReadOnlySpan<byte> record) => Of(record).SequenceEqual(record[^Bytes..]);

    private static ReadOnlySpan<byte> Of(ReadOnlySpan<byte> record) =>
        SHA256.HashData(record[..^Bytes]).AsSpan(0, Bytes);
}
