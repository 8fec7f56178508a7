using System.IO.Pipes;
using System.Runtime.InteropServices;

namespace CD8Cluster.Simulation.External;

/// <summary>What a program writes to one stream, a line at a time.</summary>
internal sealed class PipeLines : IDisposable
{
    /// <summary>A longer line comes in pieces.</summary>
    public const int MaxLineBytes = 16 << 20;

    private const int ReadBytes = 64 << 10;

    private byte[] buffer = new byte[2 * ReadBytes];
    private int start;
    private int searched;
    private int end;

    public Pipe Pipe { get; } = new(PipeDirection.In);

    public bool IsClosed { get; private set; }

    public PollEntry Waiting => new(IsClosed ? -1 : Pipe.Ours, Posix.Readable);

    /// <summary>What has come of a line that has not ended.</summary>
    public ReadOnlySpan<byte> Unfinished => buffer.AsSpan(start..end);

    /// <summary>Call it only when the pipe is ready. Lines that were taken are no longer valid.</summary>
    public int Fill()
    {
        if (buffer.Length - end < ReadBytes)
        {
            byte[] next = end - start > buffer.Length / 2 ? new byte[2 * buffer.Length] : buffer;
            Unfinished.CopyTo(next);
            buffer = next;
            searched -= start;
            end -= start;
            start = 0;
        }

        int count = (int)Posix.Read(Pipe.Ours, buffer.AsSpan(end), ReadBytes);
        IsClosed = count == 0 || (count < 0 && Marshal.GetLastPInvokeError() != Posix.Interrupted);
        count = Math.Max(count, 0);
        end += count;
        return count;
    }

    public bool TryTake(out ReadOnlySpan<byte> line)
    {
        int found = buffer.AsSpan(searched..end).IndexOf((byte)'\n');
        searched = found < 0 ? end : searched + found + 1;
        line = buffer.AsSpan(start..searched);
        if (found < 0 && line.Length <= MaxLineBytes && (!IsClosed || line.IsEmpty))
        {
            return false;
        }

        start = searched;
        return true;
    }

    public void Dispose() => Pipe.Dispose();
}
