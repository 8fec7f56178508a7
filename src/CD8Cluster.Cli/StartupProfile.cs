using System.Runtime;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace CD8Cluster.Cli;

/// <summary>
/// Has the runtime make methods ready on another core, in the order in which a rehearsal first used them. Only a packed
/// tool has that list.
/// </summary>
internal static partial class StartupProfile
{
    private const int FileSizeLimit = 1;
    private const uint CloseOnExec = 1;
    private const uint AllowSealing = 2;
    private const int AddSeals = 1033;
    private const int SealAgainstAnyChange = 0xF;

    /// <summary>It is only a help, so it does nothing where it cannot work.</summary>
    public static void Play()
    {
        string path = Path.Combine(AppContext.BaseDirectory, "startup.profile");
        if (OperatingSystem.IsLinux() && File.Exists(path) && MayCopy(path) && SealedCopy(path) is { } descriptor)
        {
            ProfileOptimization.SetProfileRoot("/proc/self/fd");
            ProfileOptimization.StartProfile($"{descriptor}");
        }
    }

    // `ulimit -f` holds for a file in memory too, and passing it would end the process.
    private static bool MayCopy(string path)
    {
        Span<nuint> softAndHard = stackalloc nuint[2];
        return ReadLimit(FileSizeLimit, softAndHard) == 0 && softAndHard[0] >= (nuint)new FileInfo(path).Length;
    }

    // At exit the runtime writes over the profile that it was given, and two such writes at once can crash the next
    // start (dotnet/runtime issue 121977). The copy is never closed, or its number could come to mean a result's file.
    private static int? SealedCopy(string path)
    {
        int descriptor = CreateMemoryFile("startup.profile", CloseOnExec | AllowSealing);
        if (descriptor < 0)
        {
            return null;
        }

        try
        {
            using var copy = new SafeFileHandle(descriptor, ownsHandle: false);
            RandomAccess.Write(copy, File.ReadAllBytes(path), 0);
            return Control(descriptor, AddSeals, SealAgainstAnyChange) == 0 ? descriptor : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    [LibraryImport("libc", EntryPoint = "memfd_create", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int CreateMemoryFile(string name, uint flags);

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    private static partial int ReadLimit(int resource, Span<nuint> softAndHard);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command, int argument);
}
