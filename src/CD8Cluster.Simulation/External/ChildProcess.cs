using System.IO.Pipes;
using System.Runtime.InteropServices;
using System.Text;

namespace CD8Cluster.Simulation.External;

/// <summary>
/// A process that cannot outlive this one. It shares a process group with a guard, which waits on a pipe that only we
/// hold, and kills the group when that closes. The system closes it however we end. The group also keeps a Ctrl-C from
/// reaching the child, where it would pass for a crash.
/// </summary>
internal sealed class ChildProcess : IDisposable
{
    // The child is also killed by its id, in case it has moved to a group of its own.
    private const string Guard =
        "exec >/dev/null 2>&1; trap '' HUP INT TERM; read id; read end; "
        + "[ -z \"$id\" ] || kill -s KILL -- \"$id\" \"-$id\"; kill -s KILL 0";

    // posix_spawn has no portable way to change folder.
    private const string Launcher = "cd -P \"$0\" && exec \"$@\"";

    private readonly Pipe lifeline = new(PipeDirection.Out);
    private readonly Lock gate = new();
    private readonly int guard;
    private readonly int id;
    private ProcessExit? exit;
    private bool isKilled;

    /// <summary><paramref name="words"/> start with a full path. The streams are its input, output and error.</summary>
    public ChildProcess(IEnumerable<string> words, string folder, int[] streams)
    {
        try
        {
            guard = Posix.SpawnShell(Guard, ["cd8-guard"], [lifeline.Theirs], group: 0);
            lifeline.CloseTheirs();
            id = Posix.SpawnShell(Launcher, words.Prepend(folder), streams, guard);
        }
        catch (IOException)
        {
            Dispose();
            throw;
        }

        byte[] line = Encoding.ASCII.GetBytes($"{id}\n");
        _ = Posix.Write(lifeline.Ours, line, line.Length);
    }

    /// <summary>Null while it runs.</summary>
    public ProcessExit? Exit
    {
        get
        {
            lock (gate)
            {
                return exit ??= Reap(id, Posix.NoHang);
            }
        }
    }

    /// <summary>Ends it and all that it has started, and returns when it is gone. Any thread may call this.</summary>
    public void Kill()
    {
        lock (gate)
        {
            if (isKilled || guard == 0)
            {
                return;
            }

            // An id is safe to signal only until it is reaped, after which another process may be given it.
            isKilled = true;
            _ = Posix.Kill(-guard, Posix.KillSignal);
            if (id != 0 && exit is null)
            {
                _ = Posix.Kill(-id, Posix.KillSignal);
                _ = Posix.Kill(id, Posix.KillSignal);
                exit = Reap(id, options: 0);
            }

            Reap(guard, options: 0);
        }
    }

    public void Dispose()
    {
        Kill();
        lifeline.Dispose();
    }

    private static ProcessExit? Reap(int id, int options)
    {
        int found;
        int status;
        do
        {
            found = Posix.Wait(id, out status, options);
        } while (found < 0 && Marshal.GetLastPInvokeError() == Posix.Interrupted);

        // The runtime reaps every child itself where it is a container's first process, and the status is then lost.
        return found switch
        {
            0 => null,
            < 0 => new(Code: null, Signal: 0),
            _ => new((status >> 8) & 0xFF, status & 0x7F),
        };
    }
}

/// <summary>How a process ended. <paramref name="Signal"/> is 0 unless one killed it.</summary>
internal sealed record ProcessExit(int? Code, int Signal)
{
    /// <summary>A hang-up, an interrupt, a kill or a request to end, which all come from outside.</summary>
    public bool WasStopped => Signal is 1 or 2 or Posix.KillSignal or 15;

    public override string ToString() =>
        this switch
        {
            { Signal: > 0 } => $"was killed by signal {Signal}",
            { Code: { } code } => $"exited with code {code}",
            _ => "ended",
        };
}
