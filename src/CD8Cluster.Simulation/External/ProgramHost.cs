using System.Diagnostics;

namespace CD8Cluster.Simulation.External;

/// <summary>
/// Leave to run one program, in one folder. It is made only from a study on this machine's own disk, and starts nothing
/// unless it is open. It keeps a process for each thread that asks at once, from job to job.
/// </summary>
internal sealed class ProgramHost
{
    private static readonly TimeSpan ExitPatience = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly List<Opening> openings = [];
    private readonly Stack<ProgramProcess> idle = [];
    private readonly HashSet<ProgramProcess> busy = [];
    private readonly ProgramLog log;

    public ProgramHost(ProgramCommand command, string folder)
    {
        Command = command;
        Folder = folder;
        log = new(command.Model, Write);
    }

    public ProgramCommand Command { get; }

    public string Folder { get; }

    /// <summary>Whether it has served a whole draw, so that a failure can be put down to the draw.</summary>
    public bool IsProven { get; set; }

    /// <summary>Lets the program run until the result is disposed. The last to be disposed ends every copy.</summary>
    public IDisposable Open(Action<ProgramLine> write)
    {
        var opening = new Opening(this, write);
        lock (gate)
        {
            openings.Add(opening);
        }

        return opening;
    }

    /// <summary>Null once <paramref name="answer"/> holds the outputs.</summary>
    public ProgramFailure? Ask(
        ReadOnlySpan<byte> request,
        AnswerReader answer,
        TimeSpan timeout,
        CancellationToken stop
    )
    {
        ProgramFailure? failure = AskOnce(Borrow(), request, answer, timeout, stop);
        // Neither is the draw's doing.
        if (failure is { IsUnread: true } or { WasStopped: true })
        {
            log.Heard($"(It {failure.Account} A new copy is given the same request.)");
            failure = AskOnce(Start(), request, answer, timeout, stop);
        }

        return failure is { IsUnread: true }
            ? throw Command.Error($"cannot start: before it had read a request, it {failure.Account}")
            : failure;
    }

    /// <summary>Tells the user something about the program.</summary>
    public void Say(string text) => log.Say(text);

    /// <summary>Throws if an idle copy has answered twice.</summary>
    public void RequireSilence()
    {
        lock (gate)
        {
            idle.ToList().ForEach(process => process.RequireSilence());
        }
    }

    private ProgramFailure? AskOnce(
        ProgramProcess process,
        ReadOnlySpan<byte> request,
        AnswerReader answer,
        TimeSpan timeout,
        CancellationToken stop
    )
    {
        ProgramFailure? failure;
        try
        {
            failure = process.Ask(request, answer, timeout, stop);
        }
        catch
        {
            GiveBack(process, isSound: false);
            throw;
        }

        bool isSound = failure is null or { Status: SolveStatus.ProgramError };
        if (isSound && !log.HasAnswered)
        {
            log.HasAnswered = true;
        }

        // A process that we ended ourselves has not failed its draw.
        return GiveBack(process, isSound) ? failure : throw new OperationCanceledException();
    }

    private ProgramProcess Borrow()
    {
        lock (gate)
        {
            if (idle.TryPop(out ProgramProcess? process))
            {
                busy.Add(process);
                return process;
            }
        }

        return Start();
    }

    private ProgramProcess Start()
    {
        string[] words = ProgramInstall.Words(Command, Folder);
        lock (gate)
        {
            if (openings.Count == 0)
            {
                throw new OperationCanceledException($"The program of '{Command.Model}' is not open.");
            }

            try
            {
                var process = new ProgramProcess(Command, words, Folder, log);
                busy.Add(process);
                return process;
            }
            catch (IOException error)
            {
                throw Command.Error(
                    $"cannot start: {error.Message}. Use fewer --threads, or raise the system's limits."
                );
            }
        }
    }

    // False if the host was closed meanwhile.
    private bool GiveBack(ProgramProcess process, bool isSound)
    {
        if (!isSound)
        {
            process.Kill();
        }

        bool isOurs;
        lock (gate)
        {
            isOurs = busy.Remove(process);
            if (isOurs && isSound)
            {
                idle.Push(process);
                return true;
            }
        }

        process.Dispose();
        return isOurs;
    }

    private void Write(ProgramLine line)
    {
        Opening? latest;
        lock (gate)
        {
            latest = openings.LastOrDefault();
        }

        latest?.Write(line);
    }

    private void Close(Opening opening)
    {
        ProgramProcess[] working;
        ProgramProcess[] waiting;
        lock (gate)
        {
            if (!openings.Remove(opening) || openings.Count > 0)
            {
                return;
            }

            working = [.. busy];
            waiting = [.. idle];
            busy.Clear();
            idle.Clear();
        }

        // Those between requests get a moment to tidy up.
        Array.ForEach(waiting, process => process.CloseInput());
        Array.ForEach(working, process => process.Kill());
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed < ExitPatience && !waiting.All(process => process.HasExited))
        {
            Thread.Sleep(2);
        }

        Array.ForEach(waiting, process => process.Dispose());
    }

    private sealed class Opening(ProgramHost host, Action<ProgramLine> write) : IDisposable
    {
        public Action<ProgramLine> Write => write;

        public void Dispose() => host.Close(this);
    }
}
