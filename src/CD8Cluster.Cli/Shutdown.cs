using System.Runtime.InteropServices;

namespace CD8Cluster.Cli;

/// <summary>
/// Turns Ctrl-C and SIGTERM into a request to save and stop, from the moment a command first asks for the token.
/// </summary>
internal static class Shutdown
{
    private static readonly CancellationTokenSource Source = new();
    private static readonly Lazy<PosixSignalRegistration[]> Handlers = new(() =>
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
        ]
    );

    private static long firstSignalMilliseconds;

    public static CancellationToken Token
    {
        get
        {
            _ = Handlers.Value;
            return Source.Token;
        }
    }

    // A later Ctrl-C ends the process at once, which the journals survive. One keypress can arrive twice through a
    // launcher.
    private static void Handle(PosixSignalContext signal)
    {
        long first = Interlocked.CompareExchange(ref firstSignalMilliseconds, Environment.TickCount64, 0);
        signal.Cancel = first == 0 || signal.Signal != PosixSignal.SIGINT || Environment.TickCount64 - first < 1000;
        if (first == 0)
        {
            Terminal.Instance.Notice("Stopping and saving.");
            _ = Source.CancelAsync();
        }
    }
}
