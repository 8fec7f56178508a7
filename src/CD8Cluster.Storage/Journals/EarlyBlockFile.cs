using System.Runtime.InteropServices;
using System.Text;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Storage.Journals;

/// <summary>
/// A file beside a journal, for blocks that ended ahead of their turn. After the digest of the stage come records, each
/// with its length and a checksum, so whatever a crash leaves at the end is recognised and dropped.
/// </summary>
internal sealed class EarlyBlockFile(string path, string stageDigest) : IEarlyBlocks
{
    private readonly byte[] header = Encoding.ASCII.GetBytes($"cd8 early 1\n{stageDigest}");
    private long? validLength;

    public IReadOnlyList<Block> Read()
    {
        List<Block> blocks = [];
        validLength = 0;
        if (!File.Exists(path))
        {
            return blocks;
        }

        using var reader = new BinaryReader(File.OpenRead(path));
        if (!reader.ReadBytes(header.Length).SequenceEqual(header))
        {
            return blocks;
        }

        for (validLength = header.Length; ReadRecord(reader) is { } record; validLength = reader.BaseStream.Position)
        {
            blocks.Add(Decode(record));
        }

        return blocks;
    }

    public void Add(IEnumerable<Block> blocks)
    {
        if (validLength is null)
        {
            Read();
        }

        using var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write);
        file.SetLength(validLength!.Value);
        file.Position = file.Length;
        file.Write(file.Length == 0 ? header : []);
        foreach (byte[] record in blocks.Select(Encode))
        {
            file.Write(BitConverter.GetBytes(record.Length));
            file.Write(record);
        }

        Disk.Sync(file);
        if (validLength == 0)
        {
            Disk.SyncFolderOf(path);
        }
        validLength = file.Length;
    }

    public void Clear()
    {
        File.Delete(path);
        validLength = 0;
    }

    private static byte[]? ReadRecord(BinaryReader reader)
    {
        long left = reader.BaseStream.Length - reader.BaseStream.Position - sizeof(int);
        int length = left < 0 ? 0 : reader.ReadInt32();
        byte[]? record = length > RecordChecksum.Bytes && length <= left ? reader.ReadBytes(length) : null;
        return record is not null && RecordChecksum.Holds(record) ? record : null;
    }

    // Indices are exact as doubles, as they are in rows.
    private static byte[] Encode(Block block)
    {
        double[] numbers =
        [
            block.Start,
            block.Count,
            block.Closest,
            block.Failures.Length,
            .. block.Failures.SelectMany(failure => (double[])[failure.Draw, (int)failure.Status]),
            .. block.Rows,
        ];
        byte[] record = [.. MemoryMarshal.AsBytes(numbers.AsSpan()), .. new byte[RecordChecksum.Bytes]];
        RecordChecksum.Write(record);
        return record;
    }

    private static Block Decode(byte[] record)
    {
        double[] numbers = [.. MemoryMarshal.Cast<byte, double>(record.AsSpan(..^RecordChecksum.Bytes))];
        (double start, double count, double closest, double failed) = (numbers[0], numbers[1], numbers[2], numbers[3]);
        int firstRow = 4 + (2 * (int)failed);
        FailedDraw[] failures =
        [
            .. numbers[4..firstRow].Chunk(2).Select(pair => new FailedDraw((long)pair[0], (SolveStatus)pair[1])),
        ];
        return new((long)start, (int)count, numbers[firstRow..], failures, closest);
    }
}
