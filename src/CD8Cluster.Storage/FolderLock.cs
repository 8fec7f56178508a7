namespace CD8Cluster.Storage;

/// <summary>
/// Makes one process a folder's only writer, and keeps its timestamped log. The system frees the lock when the process
/// ends, however it ends.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    public const string LockName = "run.lock";
    public const string LogName = "run.log";

    private readonly FileStream held;
    private readonly string logPath;

    /// <summary>A folder is ours if it holds <paramref name="marker"/>, or our lock, or nothing.</summary>
    public FolderLock(string folder, string marker)
    {
        logPath = Path.Combine(folder, LogName);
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
            Directory.CreateDirectory(folder);
            if (
                !File.Exists(Path.Combine(folder, marker))
                && !File.Exists(Path.Combine(folder, LockName))
                && Directory
                    .EnumerateFileSystemEntries(folder)
                    .Any(entry => Path.GetFileName(entry) is not (LogName or "lost+found"))
            )
            {
                throw new BadInputException(
                    $"'{folder}' holds other files, and has no {marker}. "
                        + "Give --out a new or empty folder; nothing was changed."
                );
            }

            File.AppendAllText(logPath, "");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException(
                $"cannot write to the folder '{folder}': {error.Message} Give --out another.",
                error
            );
        }

        try
        {
            held = new(Path.Combine(folder, LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(Path.Combine(folder, LockName)))
        {
            throw new BadInputException(
                $"another process is using '{folder}'. Wait for it or stop it, or give --out another folder. "
                    + "`cd8 summary` works meanwhile.",
                error
            );
        }
    }

    public void Log(string line)
    {
        try
        {
            lock (held)
            {
                File.AppendAllText(logPath, $"{DateTimeOffset.Now:yyyy-MM-ddTHH:mm:ss.fffzzz} {line}\n");
            }
        }
        catch (IOException)
        {
            // A full disk is reported when results are written; losing a line of the log must not end the run first.
        }
    }

    public void Dispose() => held.Dispose();
}
