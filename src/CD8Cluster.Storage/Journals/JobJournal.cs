using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;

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
    private readonly long foundLength;
    private readonly List<double> pending = [];
    private FileStream? writer;
    private long validLength;
    private bool isNew;
    private JobProgress written = JobProgress.None;
    private volatile JobProgress progress = JobProgress.None;

    private JobJournal(string path, string? expectedDigest = null)
    {
        this.path = path;
        byte[] header = new byte[HeaderBytes];
        using (FileStream? stream = File.Exists(path) ? SharedFile.OpenRead(path) : null)
        {
            foundLength = stream?.Length ?? 0;
            if (
                stream?.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false) != HeaderBytes
                || !header.AsSpan().StartsWith(Magic)
            )
            {
                return;
            }
        }

        string digest = Encoding.ASCII.GetString(header, Magic.Length, DigestBytes);

        // The digests of two stages agree in few places, so one that is nearly right has been damaged.
        if (expectedDigest?.Zip(digest).Count(pair => pair.First != pair.Second) is > 0 and < DigestBytes / 4)
        {
            return;
        }

        StageDigest = digest;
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

    /// <summary>What had to be dropped from the end of the file when it was opened; null if nothing.</summary>
    public JournalLoss? Loss { get; private set; }

    /// <summary>What the file holds now. A missing file is an empty journal.</summary>
    public static JobJournal Read(string path) => Open(path, null);

    /// <summary>As <see cref="Read(string)"/>, but the rows of another stage count as none.</summary>
    public static JobJournal Read(string path, string stageDigest) =>
        Open(path, stageDigest) is var journal && journal.StageDigest == stageDigest ? journal : new("");

    /// <summary>
    /// Opens a journal to go on with it. Rows of another stage are no use to this one, and are set aside.
    /// </summary>
    public static JobJournal Resume(string path, string stageDigest)
    {
        JobJournal journal = Open(path, stageDigest);
        if (journal.StageDigest is { } other && other != stageDigest)
        {
            SharedFile.Replace(path, $"{path}.{DurableFile.SafeName(other[..8])}.superseded");
            journal = new(path);
        }

        Disk.CreateFolderOf(path);
        journal.writer = new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        journal.writer.SetLength(journal.validLength);
        if (journal.StageDigest is null)
        {
            journal.Write([.. Magic, .. Encoding.ASCII.GetBytes(stageDigest)]);
            journal.StageDigest = stageDigest;
            journal.isNew = true;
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
        if (writer is null)
        {
            return;
        }

        Disk.Sync(writer);
        if (isNew)
        {
            Disk.SyncFolderOf(path);
            isNew = false;
        }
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

    private static JobJournal Open(string path, string? expectedDigest)
    {
        var journal = new JobJournal(path, expectedDigest);
        long dropped = journal.foundLength - journal.validLength;
        journal.Loss = dropped > 0 ? new(path, journal.validLength, dropped, journal.progress.Draws) : null;
        return journal;
    }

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
        using FileStream stream = SharedFile.OpenRead(path);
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
