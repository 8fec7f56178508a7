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

    private readonly bool live = !Console.IsErrorRedirected && UnderstandsEscapes;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock drawing = new();
    private readonly ConcurrentDictionary<string, bool> warned = [];
    private TimeSpan nextPlainLine = FirstPlainLine;
    private int liveLines;

    /// <summary>Whether standard error has lines of JSON in place of words.</summary>
    public bool SpeaksJson { get; set; }

    // The older console of Windows prints escape codes as they are. Windows Terminal names its session.
    private static bool UnderstandsEscapes =>
        Environment.GetEnvironmentVariable("TERM") is { } kind
            ? kind != "dumb"
            : !OperatingSystem.IsWindows() || Environment.GetEnvironmentVariable("WT_SESSION") is not null;

    private bool Coloured => live && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    public void Notice(string line) => Emit(new Remark(line, EventLevel.Notice));

    public void Warn(string line) => Emit(new Remark(line, EventLevel.Warning));

    public void Error(string line) => Emit(new Remark(line, EventLevel.Error));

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
        if (happened.Level >= EventLevel.Warning)
        {
            warned.TryAdd(happened.Text, true);
        }

        if (happened is Progressed progress)
        {
            Show(progress);
        }
        else if (SpeaksJson)
        {
            Write(Console.Error, $"{EventJson.Line(happened)}\n");
        }
        else if (LabelOf(happened.Level) is { } label)
        {
            Write(Console.Error, $"{label}{Printable(happened.Text)}\n");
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

    private void Show(Progressed progress)
    {
        PoolStatus status = progress.Status;
        lock (drawing)
        {
            if (SpeaksJson)
            {
                ShowJson(progress);
            }
            else if (live && (status.Jobs.Count > 0 || liveLines > 0))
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

    private void ShowJson(Progressed progress)
    {
        if (clock.Elapsed >= nextPlainLine)
        {
            nextPlainLine = clock.Elapsed + FirstPlainLine;
            Write(Console.Error, $"{EventJson.Line(progress)}\n");
        }
    }

    private static string Bar(double share) => $"[{new string('#', (int)(share * BarWidth)).PadRight(BarWidth, '.')}]";

    // Users' text must not be able to steer the terminal.
    private static string Printable(string text) =>
        string.Concat(
            text.Select(letter => char.IsControl(letter) && letter is not ('\n' or '\t') ? '\uFFFD' : letter)
        );

    // Null for what the terminal does not show.
    private string? LabelOf(EventLevel level) =>
        level switch
        {
            EventLevel.Progress or EventLevel.Detail => null,
            EventLevel.Notice => "",
            EventLevel.Warning or EventLevel.Caveat => Label("warning", 33),
            EventLevel.Error => Label("error", 31),
        };

    private string Label(string word, int colour) => Coloured ? $"\e[{colour}m{word}:\e[0m " : $"{word}: ";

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
