using System.Runtime.InteropServices;

namespace CD8Cluster.Simulation.External;

/// <summary>
/// The system calls that <see cref="System.Diagnostics.Process"/> does not offer: a process group for a child, and a
/// wait on several pipes from one thread.
/// </summary>
internal static unsafe partial class Posix
{
    public const int Interrupted = 4;
    public const int KillSignal = 9;
    public const int NoHang = 1;
    public const short Readable = 1;
    public const short Writable = 4;

    private const string Library = "libc";
    private const short SetProcessGroup = 2;
    private const short SetDefaultSignals = 4;
    private const int BrokenPipeSignal = 13;

    // Larger than any system's posix_spawnattr_t, posix_spawn_file_actions_t and sigset_t.
    private const int OpaqueBytes = 1024;

    /// <summary>Runs a fixed script in the system's shell, and returns its process id.</summary>
    /// <param name="script">It sees the <paramref name="arguments"/> from $0 on, and never takes them for code.</param>
    /// <param name="arguments">Any text.</param>
    /// <param name="streams">Its standard input, output and error, as far as they are given.</param>
    /// <param name="group">The process group that it joins, or 0 to lead a new one.</param>
    public static int SpawnShell(string script, IEnumerable<string> arguments, int[] streams, int group)
    {
        System.Collections.IDictionary variables = Environment.GetEnvironmentVariables();
        string?[] environment = [.. variables.Keys.Cast<string>().Select(name => $"{name}={variables[name]}"), null];
        long* actions = stackalloc long[OpaqueBytes / sizeof(long)];
        long* attributes = stackalloc long[OpaqueBytes / sizeof(long)];
        long* signals = stackalloc long[OpaqueBytes / sizeof(long)];
        Require(posix_spawn_file_actions_init(actions));
        Require(posix_spawnattr_init(attributes));
        try
        {
            foreach ((int number, int stream) in streams.Index())
            {
                Require(posix_spawn_file_actions_adddup2(actions, stream, number));
            }

            // The runtime ignores this signal. A child would inherit that, and a pipeline in it might never end.
            _ = sigemptyset(signals);
            _ = sigaddset(signals, BrokenPipeSignal);
            Require(posix_spawnattr_setsigdefault(attributes, signals));
            Require(posix_spawnattr_setflags(attributes, SetProcessGroup | SetDefaultSignals));
            Require(posix_spawnattr_setpgroup(attributes, group));
            string?[] words = ["sh", "-c", script, .. arguments, null];
            Require(posix_spawn(out int id, "/bin/sh", actions, attributes, words, environment));
            return id;
        }
        finally
        {
            _ = posix_spawn_file_actions_destroy(actions);
            _ = posix_spawnattr_destroy(attributes);
        }
    }

    [LibraryImport(Library, EntryPoint = "poll")]
    public static partial int Poll(Span<PollEntry> entries, nuint count, int milliseconds);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int stream, Span<byte> into, nint count);

    [LibraryImport(Library, EntryPoint = "write")]
    public static partial nint Write(int stream, ReadOnlySpan<byte> bytes, nint count);

    /// <summary>A negative id names a process group.</summary>
    [LibraryImport(Library, EntryPoint = "kill")]
    public static partial int Kill(int id, int signal);

    [LibraryImport(Library, EntryPoint = "waitpid", SetLastError = true)]
    public static partial int Wait(int id, out int status, int options);

    private static void Require(int error)
    {
        if (error != 0)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int posix_spawn(
        out int id,
        string path,
        void* actions,
        void* attributes,
        string?[] arguments,
        string?[] environment
    );

    [LibraryImport(Library)]
    private static partial int posix_spawn_file_actions_init(void* actions);

    [LibraryImport(Library)]
    private static partial int posix_spawn_file_actions_adddup2(void* actions, int from, int to);

    [LibraryImport(Library)]
    private static partial int posix_spawn_file_actions_destroy(void* actions);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_init(void* attributes);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_setflags(void* attributes, short flags);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_setpgroup(void* attributes, int group);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_setsigdefault(void* attributes, void* signals);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_destroy(void* attributes);

    [LibraryImport(Library)]
    private static partial int sigemptyset(void* signals);

    [LibraryImport(Library)]
    private static partial int sigaddset(void* signals, int signal);
}

/// <summary>C's pollfd. A negative stream is passed over.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct PollEntry(int Stream, short Wanted, short Found = 0)
{
    public bool IsReady => Found != 0;
}
