using System.Collections.Concurrent;
using System.Diagnostics;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Events;
using CD8Cluster.Runs.Events;

namespace CD8Cluster.Cli;

/// <summary>
/// All that the commands print. Progress is redrawn in place on a terminal, and is a plain line now and then anywhere
/// else.
/// </summary>
internal sealed class Terminal : IEventSink
{
    public static readonly Terminal Instance = new();

    private const int BarWidth = 20;
    private static readonly TimeSpan FirstPlainLine = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MaxPlainGap = TimeSpan.FromSeconds(30);

    private readonly bool live = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock drawing = new();
    private readonly ConcurrentDictionary<string, bool> warned = [];
    private TimeSpan nextPlainLine = FirstPlainLine;
    private int liveLines;

    private bool Coloured => live && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    public void Notice(string line) => Write(Console.Error, $"{Printable(line)}\n");

    public void Warn(string line)
    {
        warned.TryAdd(line, true);
        Write(Console.Error, $"{Label("warning", 33)} {Printable(line)}\n");
    }

    public void Error(string line) => Write(Console.Error, $"{Label("error", 31)} {Printable(line)}\n");

    /// <summary>Leaves out those that have been given already.</summary>
    public void Warn(IEnumerable<string> lines)
    {
        foreach (string line in lines.Where(line => !warned.ContainsKey(line)))
        {
            Warn(line);
        }
    }

    /// <summary>Results, on standard output.</summary>
    public void Print(string text) => Write(Console.Out, Printable(text));

    public void Emit(RunEvent happened)
    {
        if (happened is Progressed progress)
        {
            Show(progress.Status);
        }
        else if (happened.Level >= EventLevel.Warning)
        {
            Warn(happened.Text);
        }
        else if (happened.Level == EventLevel.Notice)
        {
            Notice(happened.Text);
        }
    }

    private static IEnumerable<string> LiveLines(PoolStatus status)
    {
        int names = status.Jobs.Select(job => ProgressText.Name(job).Length).DefaultIfEmpty().Max();
        IEnumerable<string> jobs = status
            .Jobs.Take(ProgressText.MaxJobs)
            .Select(job =>
                $"{ProgressText.Name(job).PadRight(names)} {Bar(ProgressText.Share(job))} {ProgressText.Count(job)}"
            );
        return status.Jobs.Count == 0 ? [] : jobs.Append(ProgressText.Pace(status));
    }

    private void Show(PoolStatus status)
    {
        lock (drawing)
        {
            if (live && (status.Jobs.Count > 0 || liveLines > 0))
            {
                int width = Console.WindowWidth > 1 ? Console.WindowWidth - 1 : 79;
                string[] lines =
                [
                    .. LiveLines(status).Select(line => $"{Printable(line[..Math.Min(line.Length, width)])}\n"),
                ];
                Write(Console.Error, string.Concat(lines));
                liveLines = lines.Length;
            }
            else if (!live && status.Jobs.Count > 0 && clock.Elapsed >= nextPlainLine)
            {
                nextPlainLine = clock.Elapsed + (clock.Elapsed < MaxPlainGap ? clock.Elapsed : MaxPlainGap);
                Notice(ProgressText.Line(status));
            }
        }
    }

    private static string Bar(double share) => $"[{new string('#', (int)(share * BarWidth)).PadRight(BarWidth, '.')}]";

    // Users' text must not be able to steer the terminal.
    private static string Printable(string text) =>
        string.Concat(
            text.Select(letter => char.IsControl(letter) && letter is not ('\n' or '\t') ? '\uFFFD' : letter)
        );

    private string Label(string word, int colour) => Coloured ? $"\e[{colour}m{word}:\e[0m" : $"{word}:";

    private void Write(TextWriter stream, string text)
    {
        lock (drawing)
        {
            try
            {
                Console.Error.Write(liveLines > 0 ? $"\e[{liveLines}F\e[J" : "");
                liveLines = 0;
                stream.Write(text);
            }
            catch (IOException) when (stream == Console.Error)
            {
                // A closed terminal or a full log must not end a night's run.
            }
        }
    }
}
