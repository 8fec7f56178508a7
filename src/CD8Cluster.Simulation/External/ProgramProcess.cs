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

    private readonly Pipe input = new(PipeDirection.Out);
    private readonly PipeLines output = new();
    private readonly PipeLines errors = new();
    private readonly LastWords lastWords = new();
    private readonly ChildProcess child;
    private readonly ProgramLog log;
    private long bytesHeard;
    private bool hasAnswered;

    public ProgramProcess(IEnumerable<string> words, string folder, ProgramLog log)
    {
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
        lastWords.Clear();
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
                hasAnswered = true;
                return answer.Read(line) is { } unusable ? WithLastWords(unusable) : null;
            }

            stop.ThrowIfCancellationRequested();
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
        return extra.IsEmpty ? hasRoom : throw new ExtraAnswerException(LastWords.Printable(extra, 100));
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
        if (output.IsClosed || (isQuiet && HasExited && !HasUnread()))
        {
            return Crash();
        }

        if (bytesHeard > MaxBytesPerRequest)
        {
            return new(SolveStatus.BadAnswer, $"printed over {MaxBytesPerRequest >> 20} MB without answering.");
        }

        if (!hasAnswered)
        {
            log.Awaiting(waited, lastWords);
        }

        return waited > timeout
            ? new(SolveStatus.ProgramTimeout, $"gave no answer within the timeout of {timeout.TotalSeconds:G6} s.")
            : null;
    }

    private bool HasUnread() => Posix.Poll([output.Waiting], 1, milliseconds: 0) > 0;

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
            // A program may answer once and leave, which shows only at the next request.
            IsBlameless = exit is { WasStopped: true } || (hasAnswered && exit is { Code: 0, Signal: 0 }),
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

/// <summary>A program answered one request twice. The message is the start of the second answer.</summary>
internal sealed class ExtraAnswerException(string answer) : Exception(answer);
