using System.Runtime.InteropServices;

namespace CD8Cluster.Cli;

/// <summary>
/// Turns Ctrl-C and SIGTERM into a request to save and stop, from the moment a command first asks for the token.
/// </summary>
internal static class Shutdown
{
    private static readonly CancellationTokenSource Source = new();
    private static readonly Lazy<PosixSignalRegistration[]> Handlers = new(() =>
        [.. Signals.Select(signal => PosixSignalRegistration.Create(signal, Handle))]
    );

    private static long firstSignalMilliseconds;

    /// <summary>What is said at the first signal.</summary>
    public static string Notice { get; set; } = "Stopping and saving.";

    public static bool IsRequested => Interlocked.Read(ref firstSignalMilliseconds) != 0;

    public static CancellationToken Token
    {
        get
        {
            _ = Handlers.Value;
            return Source.Token;
        }
    }

    // On Windows the last two are Ctrl-Break, which is all that a script can send, and the closing of the console.
    private static PosixSignal[] Signals =>
        OperatingSystem.IsWindows()
            ? [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGQUIT, PosixSignal.SIGHUP]
            : [PosixSignal.SIGINT, PosixSignal.SIGTERM];

    // A later Ctrl-C ends the process at once, which the journals survive. One keypress can arrive twice through a
    // launcher.
    private static void Handle(PosixSignalContext signal)
    {
        long first = Interlocked.CompareExchange(ref firstSignalMilliseconds, Environment.TickCount64, 0);
        signal.Cancel = first == 0 || signal.Signal != PosixSignal.SIGINT || Environment.TickCount64 - first < 1000;
        if (first == 0)
        {
            Terminal.Instance.Notice(Notice);
            _ = Source.CancelAsync();
        }
    }
}
