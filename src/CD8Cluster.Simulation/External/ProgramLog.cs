using System.Diagnostics;

namespace CD8Cluster.Simulation.External;

/// <summary>A line that a program printed or, if <paramref name="IsNotice"/>, something to tell the user.</summary>
internal sealed record ProgramLine(string Text, bool IsNotice);

/// <summary>Passes on what the copies of one program print, within a limit, so that none can fill a disk.</summary>
internal sealed class ProgramLog(string name, Action<ProgramLine> write)
{
    public const int MaxLinesAnHour = 10_000;

    private static readonly TimeSpan LongSilence = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private long hourStarted = Stopwatch.GetTimestamp();
    private long lines;
    private int hasWondered;

    /// <summary>Whether any copy has, which shows that the program starts and flushes.</summary>
    public bool HasAnswered { get; set; }

    public void Heard(string line)
    {
        long count = line.Length == 0 ? long.MaxValue : Count();
        if (count <= MaxLinesAnHour)
        {
            write(new($"{name}: {line}", IsNotice: false));
        }

        if (count == MaxLinesAnHour)
        {
            Say($"its program has printed {MaxLinesAnHour:N0} lines. The log leaves out the rest of this hour's.");
        }
    }

    public void Say(string text) => write(new($"{name}: {text}", IsNotice: true));

    /// <summary>An answer stuck in the program's buffer looks like a slow draw, so this is said once.</summary>
    public void Awaiting(TimeSpan waited, LastWords lastWords)
    {
        if (waited > LongSilence && !HasAnswered && Interlocked.Exchange(ref hasWondered, 1) == 0)
        {
            Say(
                $"its program has not answered in {LongSilence.TotalSeconds} s. If a draw should be quicker, check "
                    + $"that it prints each answer as one line that starts with {{, and flushes it.{lastWords}"
            );
        }
    }

    private long Count()
    {
        lock (gate)
        {
            if (Stopwatch.GetElapsedTime(hourStarted).TotalHours >= 1)
            {
                hourStarted = Stopwatch.GetTimestamp();
                lines = 0;
            }

            return ++lines;
        }
    }
}
