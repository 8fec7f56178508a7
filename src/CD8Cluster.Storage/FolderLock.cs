using CD8Cluster.Storage.Files;

namespace CD8Cluster.Storage;

/// <summary>
/// Makes one process a folder's only writer, by the system's lock and a <see cref="FolderLease"/>. Neither outlasts the
/// process, however that ends.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    public const string LockName = "run.lock";
    private readonly string folder;
    private readonly FileStream held;
    private readonly FolderLease lease;

    /// <summary>A folder is ours if it holds <paramref name="marker"/>, or our lock, or nothing.</summary>
    public FolderLock(string folder, string marker, Action<string>? warn = null)
    {
        this.folder = folder;
        RequireOurs(folder, marker);
        string path = Path.Combine(folder, LockName);
        try
        {
            held = new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new BadInputException(InUse, error);
        }

        try
        {
            // .NET asks for the lock too, but passes over a file system that has none.
            bool? isLocked = OperatingSystem.IsWindows() ? true : UnixCalls.TryLock(held.SafeFileHandle);
            lease = (isLocked == false ? null : FolderLease.Take(folder, isLocked == true, warn))
                ?? throw new BadInputException(InUse);
            Lost = lease.Lost;
            if (isLocked is null)
            {
                warn?.Invoke(
                    $"The file system of '{folder}' has no locks, "
                        + $"so only {FolderLease.FileName} keeps a second run out. "
                        + "Do not start one from another machine while this one is suspended."
                );
            }
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    public CancellationToken Lost { get; }

    private string InUse =>
        $"another process is using '{folder}'. Wait for it or stop it, or give --out another folder. "
        + "`cd8 summary` works meanwhile.";

    public void RequireHeld()
    {
        if (Lost.IsCancellationRequested)
        {
            throw new BadInputException(
                $"another process has taken over '{folder}' while this one was held up. Leave the run to it."
            );
        }
    }

    public void Dispose()
    {
        lease.Dispose();
        held.Dispose();
    }

    private static void RequireOurs(string folder, string marker)
    {
        string logPath = Path.Combine(folder, LiveFiles.LogName);
        if (
            File.Exists(
                Path.Combine(folder, marker == RunFolder.ManifestName ? SweepManifest.FileName : RunFolder.ManifestName)
            )
        )
        {
            throw new BadInputException(
                $"'{folder}' holds a {(marker == RunFolder.ManifestName ? "sweep" : "single run")}. "
                    + "Give --out another folder; nothing was changed."
            );
        }

        try
        {
            Disk.CreateFolderOf(logPath);
            if (
                !File.Exists(Path.Combine(folder, marker))
                && !File.Exists(Path.Combine(folder, LockName))
                && Directory
                    .EnumerateFileSystemEntries(folder)
                    .Any(entry => Path.GetFileName(entry) is not (LiveFiles.LogName or "lost+found"))
            )
            {
                throw new BadInputException(
                    $"'{folder}' holds other files, and has no {marker}. "
                        + "Give --out a new or empty folder; nothing was changed."
                );
            }

            SharedFile.Append(logPath, "");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException(
                $"cannot write to the folder '{folder}': {error.Message} Give --out another.",
                error
            );
        }
    }
}
