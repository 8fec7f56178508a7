using System.Diagnostics;
using System.IO.Pipes;

namespace CD8Cluster.Simulation.External;

/// <summary>
/// One running copy of a program: a line in, a line out. The asking thread serves all three pipes itself, so a request
/// costs no hand-over between threads, and no pipe can fill while it waits on another.
/// </summary>
internal sealed class ProgramProcess : IDisposable
{
    public const int MaxBytesPerRequest = 256 << 20;

    // A pipe that is ready takes this much without blocking, on any POSIX system.
    private const int WriteBytes = 512;
    private const int TickMilliseconds = 100;

    private static readonly TimeSpan ExitPatience = TimeSpan.FromSeconds(2);

    // What a copy may spend on starting, beyond its timeout: more once another copy has shown that it can start.
    private static readonly TimeSpan FirstStartPatience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LaterStartPatience = TimeSpan.FromMinutes(10);

    private readonly Pipe input = new(PipeDirection.Out);
    private readonly PipeLines output = new();
    private readonly PipeLines errors = new();
    private readonly LastWords lastWords = new();
    private readonly ChildProcess child;
    private readonly ProgramCommand command;
    private readonly ProgramLog log;
    private long bytesHeard;
    private bool hasStarted;

    /// <summary><paramref name="words"/> are the command's, with a full path first.</summary>
    public ProgramProcess(ProgramCommand command, string[] words, string folder, ProgramLog log)
    {
        this.command = command;
        this.log = log;
        child = new(words, folder, [input.Theirs, output.Pipe.Theirs, errors.Pipe.Theirs]);
        output.Pipe.CloseTheirs();
        errors.Pipe.CloseTheirs();
    }

    public bool HasExited => child.Exit is not null;

    /// <summary>Null once <paramref name="answer"/> holds the outputs.</summary>
    public ProgramFailure? Ask(
        ReadOnlySpan<byte> request,
        AnswerReader answer,
        TimeSpan timeout,
        CancellationToken stop
    )
    {
        long started = Stopwatch.GetTimestamp();
        bytesHeard = 0;
        bool hasRoom = RequireSilence();

        // What a copy printed as it started may be why it never reads the request.
        if (hasStarted)
        {
            lastWords.Clear();
        }

        while (true)
        {
            if (hasRoom && !request.IsEmpty)
            {
                request = request[
                    (int)Math.Max(0, Posix.Write(input.Ours, request, Math.Min(request.Length, WriteBytes)))..
                ];
            }

            long before = bytesHeard;
            hasRoom = Listen(TickMilliseconds, wantsRoom: !request.IsEmpty);
            if (NextAnswer() is { IsEmpty: false } line)
            {
                hasStarted = true;
                return answer.Read(line) is { } unusable ? WithLastWords(unusable) : null;
            }

            stop.ThrowIfCancellationRequested();
            if (!hasStarted && !IsReadable(input.Theirs))
            {
                // Starting up is not the draw's doing, so its time runs from when the request is read.
                hasStarted = true;
                started = Stopwatch.GetTimestamp();
            }

            if (Trouble(Stopwatch.GetElapsedTime(started), timeout, isQuiet: bytesHeard == before) is { } trouble)
            {
                return WithLastWords(trouble);
            }
        }
    }

    /// <summary>
    /// Throws if an answer has come that nobody asked for, as it would be taken for the next draw's. Returns whether
    /// the input has room.
    /// </summary>
    public bool RequireSilence()
    {
        bool hasRoom = Listen(milliseconds: 0, wantsRoom: true);
        ReadOnlySpan<byte> extra = NextAnswer();
        extra = extra.IsEmpty && output.Unfinished is [(byte)'{', ..] ? output.Unfinished : extra;
        return extra.IsEmpty
            ? hasRoom
            : throw command.Error(
                "answered one request twice, so answers could go to the wrong draws. Print one line that starts with "
                    + "{ for each request, and anything else to standard error. "
                    + $"The second was: {LastWords.Printable(extra, 100)}"
            );
    }

    /// <summary>Tells it that no more requests will come.</summary>
    public void CloseInput() => input.Dispose();

    public void Kill() => child.Kill();

    public void Dispose()
    {
        child.Dispose();
        input.Dispose();
        output.Dispose();
        errors.Dispose();
    }

    // Waits for any of the pipes, reads what has come, and returns whether the input has room.
    private bool Listen(int milliseconds, bool wantsRoom)
    {
        Span<PollEntry> entries = [output.Waiting, errors.Waiting, new(wantsRoom ? input.Ours : -1, Posix.Writable)];
        if (Posix.Poll(entries, (nuint)entries.Length, milliseconds) <= 0)
        {
            return false;
        }

        bytesHeard += entries[0].IsReady ? output.Fill() : 0;
        bytesHeard += entries[1].IsReady ? errors.Fill() : 0;
        while (errors.TryTake(out ReadOnlySpan<byte> line))
        {
            log.Heard(lastWords.Add(line));
        }

        return entries[2].IsReady;
    }

    // Empty if none has come.
    private ReadOnlySpan<byte> NextAnswer()
    {
        while (output.TryTake(out ReadOnlySpan<byte> line))
        {
            if (line[0] == '{')
            {
                return line;
            }

            log.Heard(lastWords.Add(line));
        }

        return [];
    }

    // What it has started may hold its output open, so a quiet program is asked whether it still lives.
    private ProgramFailure? Trouble(TimeSpan waited, TimeSpan timeout, bool isQuiet)
    {
        if (output.IsClosed || (isQuiet && HasExited && !IsReadable(output.Pipe.Ours)))
        {
            return Crash();
        }

        if (bytesHeard > MaxBytesPerRequest)
        {
            return new(SolveStatus.BadAnswer, $"printed over {MaxBytesPerRequest >> 20} MB without answering.");
        }

        log.Awaiting(waited, lastWords);

        if (!hasStarted && waited > timeout + (log.HasAnswered ? LaterStartPatience : FirstStartPatience))
        {
            throw command.Error(
                $"has not read its first request after {waited.TotalSeconds:N0} s. It must read standard input. "
                    + $"If it is only slow to start, raise the timeout.{lastWords}"
            );
        }

        if (!hasStarted || waited <= timeout)
        {
            return null;
        }

        string hint = log.HasAnswered ? "" : " Does it flush each answer?";
        return new(
            SolveStatus.ProgramTimeout,
            $"gave no answer within the timeout of {timeout.TotalSeconds:G6} s.{hint}"
        );
    }

    // A program may have left just the end of the line. Call this only once it has gone.
    private nint UnreadBytes() => Posix.Read(input.Theirs, stackalloc byte[2], 2);

    private static bool IsReadable(int stream) => Posix.Poll([new(stream, Posix.Readable)], 1, milliseconds: 0) > 0;

    private ProgramFailure Crash()
    {
        long started = Stopwatch.GetTimestamp();
        while (!HasExited && Stopwatch.GetElapsedTime(started) < ExitPatience)
        {
            Listen(milliseconds: 1, wantsRoom: false);
        }

        Listen(milliseconds: 0, wantsRoom: false);
        ProcessExit? exit = child.Exit;
        return new(SolveStatus.ProgramCrashed, $"{exit?.ToString() ?? "closed its output"} without answering.")
        {
            IsUnread = exit is not null && IsReadable(input.Theirs) && UnreadBytes() > 1,
            WasStopped = exit is { WasStopped: true },
        };
    }

    private ProgramFailure WithLastWords(ProgramFailure failure)
    {
        if (failure.Status != SolveStatus.ProgramError)
        {
            lastWords.Add(output.Unfinished);
            lastWords.Add(errors.Unfinished);
        }

        return failure with
        {
            Account = $"{failure.Account}{lastWords}",
        };
    }
}
