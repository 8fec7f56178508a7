using System.Diagnostics;
using System.Globalization;
using System.Text;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Storage;

/// <summary>
/// Says which process writes a folder, where the system's lock cannot: some file systems have none, and some have one
/// that other machines do not see. The owner changes the file every few seconds, so no two clocks need agree.
/// </summary>
internal sealed class FolderLease : IDisposable
{
    public const string FileName = "run.owner";

    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(12);

    private static readonly TimeSpan BeatInterval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(250);

    private readonly string path;
    private readonly string identity;
    private readonly bool isAlsoLocked;
    private readonly CancellationTokenSource lost = new();
    private readonly Timer timer;
    private long beats;

    private FolderLease(string path, bool isAlsoLocked)
    {
        this.path = path;
        this.isAlsoLocked = isAlsoLocked;
        identity =
            $"{Environment.MachineName}\n{Environment.ProcessId}\n{StartOf(Environment.ProcessId)}\n"
            + $"{Guid.NewGuid():N}\n";
        Write(FileMode.CreateNew);
        timer = new(_ => Beat(), null, BeatInterval, BeatInterval);
    }

    /// <summary>Cancelled if another process took this one for dead, as it may after a long pause.</summary>
    public CancellationToken Lost => lost.Token;

    public static bool MayBeHeld(string folder) => File.Exists(Path.Combine(folder, FileName));

    /// <summary>Changes as long as the owner lives. Null where there is no owner.</summary>
    public static string? Pulse(string folder) => Read(Path.Combine(folder, FileName));

    /// <summary>Null if a live process has the folder.</summary>
    /// <param name="folder">It exists.</param>
    /// <param name="isAlsoLocked">This process has the system's lock, so no other on this machine is the owner.</param>
    /// <param name="warn">Hears of a wait.</param>
    public static FolderLease? Take(string folder, bool isAlsoLocked, Action<string>? warn)
    {
        string path = Path.Combine(folder, FileName);
        if (Read(path) is { } earlier)
        {
            string[] lines = earlier.Split('\n');
            bool isFromHere = lines[0] == Environment.MachineName;
            if (!(isFromHere && isAlsoLocked) && ((isFromHere && IsRunning(lines)) || GoesOn(path, earlier, warn)))
            {
                return null;
            }

            File.Delete(path);
        }

        try
        {
            return new(path, isAlsoLocked);
        }
        catch (IOException) when (Read(path) is { Length: > 0 })
        {
            return null;
        }
    }

    public void Dispose()
    {
        lock (timer)
        {
            timer.Dispose();
            IfStillOurs(() => File.Delete(path));
            lost.Dispose();
            beats = -1;
        }
    }

    private static string? Read(string path)
    {
        try
        {
            return SharedFile.ReadText(path);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    // A process's number is used again, so its start tells it apart. Zero where there is no such process.
    private static long StartOf(int processId)
    {
        try
        {
            using var process = Process.GetProcessById(processId);
            return new DateTimeOffset(process.StartTime).ToUnixTimeSeconds();
        }
        catch (Exception error)
            when (error is ArgumentException or InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return 0;
        }
    }

    private static bool IsRunning(string[] lines) =>
        lines is [_, var id, var start, ..]
        && int.TryParse(id, CultureInfo.InvariantCulture, out int processId)
        && long.TryParse(start, CultureInfo.InvariantCulture, out long started)
        && started > 0
        && Math.Abs(StartOf(processId) - started) <= 1;

    private static bool GoesOn(string path, string earlier, Action<string>? warn)
    {
        warn?.Invoke(
            $"{path} names another process. Waiting up to {Patience.TotalSeconds} s to see whether it is still at work."
        );
        for (
            long since = Stopwatch.GetTimestamp();
            Stopwatch.GetElapsedTime(since) < Patience;
            Thread.Sleep(LookInterval)
        )
        {
            if (Read(path) is var now && now != earlier)
            {
                return now is not null;
            }
        }

        return false;
    }

    private void Beat()
    {
        lock (timer)
        {
            IfStillOurs(() => Write(FileMode.OpenOrCreate));
        }
    }

    private void IfStillOurs(Action change)
    {
        try
        {
            if (beats < 0 || lost.IsCancellationRequested)
            {
                return;
            }

            if (Read(path)?.StartsWith(identity, StringComparison.Ordinal) ?? isAlsoLocked)
            {
                change();
            }
            else
            {
                lost.Cancel();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Trouble with the disk is reported where results are written.
        }
    }

    // Always the same length and in place, so that a full disk cannot empty it.
    private void Write(FileMode mode)
    {
        using var file = new FileStream(path, mode, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        file.Write(Encoding.UTF8.GetBytes($"{identity}{++beats:D12}\n"));
    }
}
