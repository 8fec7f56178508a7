using Microsoft.Win32.SafeHandles;

namespace CD8Cluster.Storage.Files;

/// <summary>Makes writes last, or says that they will not. On Linux and macOS, .NET hides a failure to do so.</summary>
internal static class Disk
{
    public static void Sync(FileStream file)
    {
        file.Flush(flushToDisk: OperatingSystem.IsWindows());
        if (!OperatingSystem.IsWindows())
        {
            Require(file.SafeFileHandle, file.Name);
        }
    }

    /// <summary>
    /// A file's new name lasts only once its folder is synced. Windows keeps names in its own journal.
    /// </summary>
    public static void SyncFolderOf(string path)
    {
        string folder = FolderOf(path);
        using SafeFileHandle? handle = OperatingSystem.IsWindows() ? null : UnixCalls.OpenFolder(folder);
        if (handle is not null)
        {
            Require(handle, folder);
        }
    }

    public static void CreateFolderOf(string path)
    {
        string folder = FolderOf(path);
        if (!Directory.Exists(folder) && Path.GetDirectoryName(folder) is not null)
        {
            CreateFolderOf(folder);
            Directory.CreateDirectory(folder);
            SyncFolderOf(folder);
        }
    }

    private static string FolderOf(string path) => Path.GetDirectoryName(Path.GetFullPath(path))!;

    private static void Require(SafeFileHandle handle, string path)
    {
        if (UnixCalls.Sync(handle) is { } reason)
        {
            throw new IOException($"{path} did not reach the disk: {reason}.");
        }
    }
}
