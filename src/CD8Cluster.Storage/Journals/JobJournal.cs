using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Storage.Journals;

/// <summary>
/// A job's results in an append-only file. Each record holds new rows, the totals after them and a checksum, so
/// whatever a crash leaves at the end is recognised and dropped, and another process can read while one writes.
/// </summary>
internal sealed class JobJournal : IJobLog
{
    // Statuses 16 and 17 take the slots of 0 and 1, which are no failures, and so were always empty.
    private const int StatusSlots = 16;
    private const int TotalsBytes = (4 + StatusSlots) * sizeof(long);
    private const int ChecksumBytes = RecordChecksum.Bytes;
    private const int MaxRecordValues = 1 << 17;
    private const int DigestBytes = 64;
    private static readonly byte[] Magic = "cd8 journal 1\n\0\0"u8.ToArray();
    private static readonly int HeaderBytes = Magic.Length + DigestBytes;

    private readonly string path;
    private readonly List<double> pending = [];
    private FileStream? writer;
    private long validLength;
    private JobProgress written = JobProgress.None;
    private volatile JobProgress progress = JobProgress.None;

    private JobJournal(string path)
    {
        this.path = path;
        byte[] header = new byte[HeaderBytes];
        using (FileStream? stream = File.Exists(path) ? OpenRead() : null)
        {
            if (
                stream?.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false) != HeaderBytes
                || !header.AsSpan().StartsWith(Magic)
            )
            {
                return;
            }
        }

        StageDigest = Encoding.ASCII.GetString(header, Magic.Length, DigestBytes);
        validLength = HeaderBytes;
        foreach ((JobProgress after, _, long end) in Records(long.MaxValue))
        {
            progress = after;
            written = after;
            validLength = end;
        }
    }

    public JobProgress Progress => progress;

    public IEarlyBlocks? Early { get; private set; }

    /// <summary>The digest of the stage that the rows belong to; null for a journal not yet begun.</summary>
    public string? StageDigest { get; private set; }

    /// <summary>What the file holds now. A missing file is an empty journal.</summary>
    public static JobJournal Read(string path) => new(path);

    /// <summary>As <see cref="Read(string)"/>, but the rows of another stage count as none.</summary>
    public static JobJournal Read(string path, string stageDigest) =>
        Read(path) is var journal && journal.StageDigest == stageDigest ? journal : new("");

    /// <summary>
    /// Opens a journal to go on with it. Rows of another stage are no use to this one, and are set aside.
    /// </summary>
    public static JobJournal Resume(string path, string stageDigest)
    {
        var journal = new JobJournal(path);
        if (journal.StageDigest is { } other && other != stageDigest)
        {
            File.Move(path, $"{path}.{other[..8]}.superseded", overwrite: true);
            journal = new(path);
        }

        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        journal.writer = new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        journal.writer.SetLength(journal.validLength);
        if (journal.StageDigest is null)
        {
            journal.Write([.. Magic, .. Encoding.ASCII.GetBytes(stageDigest)]);
            journal.StageDigest = stageDigest;
        }

        journal.Early = new EarlyBlockFile($"{path}.early", stageDigest);
        return journal;
    }

    public void Append(ReadOnlySpan<double> rows, JobProgress after)
    {
        pending.AddRange(rows);
        progress = after;
        if (pending.Count >= MaxRecordValues)
        {
            WritePending();
        }
    }

    public void Flush()
    {
        WritePending();
        writer?.Flush(flushToDisk: true);
    }

    public IEnumerable<double[]> ReadRows() =>
        validLength == 0 ? [] : Records(validLength).Select(record => record.Rows);

    /// <summary>Closes the file. The rows that reached it can still be read.</summary>
    public void Dispose()
    {
        writer?.Dispose();
        writer = null;
        progress = written;
        pending.Clear();
        pending.TrimExcess();
    }

    private FileStream OpenRead() => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    private void Write(ReadOnlySpan<byte> bytes)
    {
        ObjectDisposedException.ThrowIf(writer is null, this);
        RandomAccess.Write(writer.SafeFileHandle, bytes, validLength);
        validLength += bytes.Length;
    }

    private void WritePending()
    {
        if (ReferenceEquals(written, progress))
        {
            return;
        }

        long[] totals =
        [
            pending.Count,
            progress.Draws,
            progress.Rows,
            BitConverter.DoubleToInt64Bits(progress.Closest),
            .. new long[StatusSlots],
        ];
        foreach ((int status, long count) in progress.Failures.Index())
        {
            totals[4 + (status % StatusSlots)] += count;
        }

        byte[] record = new byte[TotalsBytes + (pending.Count * sizeof(double)) + ChecksumBytes];
        MemoryMarshal.AsBytes(totals.AsSpan()).CopyTo(record);
        MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(pending)).CopyTo(record.AsSpan(TotalsBytes));
        RecordChecksum.Write(record);
        Write(record);
        pending.Clear();
        written = progress;
    }

    private IEnumerable<(JobProgress After, double[] Rows, long End)> Records(long limit)
    {
        using FileStream stream = OpenRead();
        long length = Math.Min(limit, stream.Length);
        byte[] buffer = new byte[TotalsBytes];
        for (stream.Position = HeaderBytes; length - stream.Position >= TotalsBytes + ChecksumBytes; )
        {
            long values =
                stream.ReadAtLeast(buffer.AsSpan(0, TotalsBytes), TotalsBytes, throwOnEndOfStream: false) == TotalsBytes
                    ? BinaryPrimitives.ReadInt64LittleEndian(buffer)
                    : -1;
            if (values < 0 || values > Math.Min(length - stream.Position - ChecksumBytes, 1L << 30) / sizeof(double))
            {
                break;
            }

            int size = TotalsBytes + ((int)values * sizeof(double)) + ChecksumBytes;
            Array.Resize(ref buffer, Math.Max(buffer.Length, size));
            if (
                stream.ReadAtLeast(buffer.AsSpan(TotalsBytes..size), size - TotalsBytes, throwOnEndOfStream: false)
                    < size - TotalsBytes
                || !RecordChecksum.Holds(buffer.AsSpan(0, size))
            )
            {
                break;
            }

            long[] totals = MemoryMarshal.Cast<byte, long>(buffer.AsSpan(0, TotalsBytes)).ToArray();
            var after = new JobProgress(
                totals[1],
                totals[2],
                [
                    .. JobProgress.None.Failures.Select(
                        (_, status) => ((SolveStatus)status).IsFailure() ? totals[4 + (status % StatusSlots)] : 0
                    ),
                ],
                BitConverter.Int64BitsToDouble(totals[3])
            );
            yield return (
                after,
                MemoryMarshal.Cast<byte, double>(buffer.AsSpan(TotalsBytes..(size - ChecksumBytes))).ToArray(),
                stream.Position
            );
        }

        if (limit != long.MaxValue && stream.Position != limit)
        {
            throw new IOException($"{path} changed while it was being read. Try again.");
        }
    }
}
