using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace CD8Cluster.Storage.Files;

/// <summary>The system calls whose failures .NET hides, or that it does not offer for a folder.</summary>
internal static partial class UnixCalls
{
    private const string Library = "libc";
    private const int Interrupted = 4;
    private const int Invalid = 22;
    private const int ReadOnly = 0;
    private const int ExclusiveAtOnce = 2 | 4;
    private const int FullSync = 51;

    // Found as C would find them, so that a file system that works through a preloaded library sees the calls.
    static UnixCalls() =>
        NativeLibrary.SetDllImportResolver(typeof(UnixCalls).Assembly, (name, _, _) =>
            name == Library ? NativeLibrary.GetMainProgramHandle() : 0
        );

    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    private static int NotSupported => OperatingSystem.IsLinux() ? 95 : 45;

    /// <summary>
    /// Returns why the file did not reach the disk, or null. A file system that has no such call passes.
    /// </summary>
    public static string? Sync(SafeFileHandle file)
    {
        // On macOS, fsync leaves the data in the drive's own cache.
        bool isDone = OperatingSystem.IsMacOS() && Control(file, FullSync) == 0;
        int error = isDone ? 0 : ErrorOf(() => FileSync(file));
        return error is 0 or Invalid || error == NotSupported ? null : Marshal.GetPInvokeErrorMessage(error);
    }

    /// <summary>True if it is now locked, false if another process has it, and null where there are no locks.</summary>
    public static bool? TryLock(SafeFileHandle file)
    {
        int error = ErrorOf(() => Lock(file, ExclusiveAtOnce));
        return error == 0 || error == WouldBlock ? error == 0 : null;
    }

    /// <summary>Null for a folder that may not be read.</summary>
    public static SafeFileHandle? OpenFolder(string path) =>
        Open(path, ReadOnly) is >= 0 and int descriptor ? new(descriptor, ownsHandle: true) : null;

    private static int ErrorOf(Func<int> call)
    {
        int error;
        do
        {
            error = call() == 0 ? 0 : Marshal.GetLastPInvokeError();
        } while (error == Interrupted);
        return error;
    }

    [LibraryImport(Library, EntryPoint = "fsync", SetLastError = true)]
    private static partial int FileSync(SafeFileHandle file);

    [LibraryImport(Library, EntryPoint = "flock", SetLastError = true)]
    private static partial int Lock(SafeFileHandle file, int operation);

    [LibraryImport(Library, EntryPoint = "fcntl")]
    private static partial int Control(SafeFileHandle file, int command);

    [LibraryImport(Library, EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
