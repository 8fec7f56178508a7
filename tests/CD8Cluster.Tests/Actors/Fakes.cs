using System.Collections.Concurrent;
using System.Diagnostics;
using CD8Cluster.Actors.Events;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Tests.Actors;

/// <summary>
/// Jobs whose right answer is a plain loop. The stage holds the row width and how many draws there are to a row.
/// </summary>
internal sealed class FakeCatalog : IJobCatalog
{
    public static readonly Blob Study = new([1, 2, 3]);

    public ulong ProbeBits { get; init; } = 7;

    public Action<Blob> OnOpen { get; init; } = _ => { };

    public Action<long, int> OnRun { get; init; } = (_, _) => { };

    public Action<long, double[]> OnSupply { get; init; } = (_, _) => { };

    public static Job Job(
        long drawLimit,
        long rowLimit = long.MaxValue,
        int oneIn = 5,
        int width = 3,
        string name = "fake/job"
    ) =>
        new(
            name,
            Study,
            new([.. BitConverter.GetBytes(width), .. BitConverter.GetBytes(oneIn)]),
            width,
            drawLimit,
            rowLimit
        );

    public static Block Run(Blob stage, long start, int count)
    {
        int width = BitConverter.ToInt32(stage.Bytes);
        int oneIn = BitConverter.ToInt32(stage.Bytes, 4);
        List<double> rows = [];
        List<FailedDraw> failures = [];
        for (long draw = start; draw < start + count; draw++)
        {
            ulong hash = ((ulong)draw + 1) * 0x9E3779B97F4A7C15;
            hash = ((hash ^ (hash >> 29)) * 0xBF58476D1CE4E5B9) >> 20;
            if (hash % (ulong)oneIn == 0)
            {
                for (int column = 0; column < width; column++)
                {
                    rows.Add(column == 0 ? draw : hash / (column + 0.5));
                }
            }
            else if (hash % 101 == 1)
            {
                failures.Add(new(draw, SolveStatus.BlowUp));
            }
        }

        return new(start, count, [.. rows], [.. failures], 1);
    }

    /// <summary>Checks a log against one draw at a time, with none of the product's folding.</summary>
    public static void AssertComplete(Job job, MemoryLog log)
    {
        List<double> rows = [];
        long draws = 0;
        long failed = 0;
        while (draws < job.DrawLimit && rows.Count / job.RowWidth < job.RowLimit)
        {
            Block one = Run(job.Stage, draws++, 1);
            rows.AddRange(one.Rows);
            failed += one.Failures.Length;
        }

        Assert.Equal(
            (draws, rows.Count / job.RowWidth, failed),
            (log.Flushed.Draws, log.Flushed.Rows, log.Flushed.Failed)
        );
        Assert.True(rows.SequenceEqual(log.ReadRows().Single()), "The rows differ.");
    }

    public IJobProgram Open(Blob study, Blob stage)
    {
        OnOpen(study);
        return new FakeProgram(this, stage);
    }

    private sealed class FakeProgram(FakeCatalog catalog, Blob stage) : IJobProgram, IDrawMapper
    {
        public ulong Probe() => catalog.ProbeBits;

        public IDrawMapper CreateMapper() => this;

        public void Supply(long start, ReadOnlySpan<double> inputs) => catalog.OnSupply(start, inputs.ToArray());

        public Block Run(long start, int count)
        {
            catalog.OnRun(start, count);
            return FakeCatalog.Run(stage, start, count);
        }
    }
}

internal sealed class MemoryEarlyBlocks : List<Block>, IEarlyBlocks
{
    public IReadOnlyList<Block> Read() => [.. this];

    public void Add(IEnumerable<Block> blocks) => AddRange(blocks);
}

internal sealed class MemoryLog : IJobLog
{
    private readonly List<double> values = [];
    private int flushedValues;

    public JobProgress Progress { get; private set; } = JobProgress.None;

    public IEarlyBlocks Early { get; } = new MemoryEarlyBlocks();

    public JobProgress Flushed { get; private set; } = JobProgress.None;

    public Action OnAppend { get; set; } = () => { };

    public Action OnFlush { get; set; } = () => { };

    public void Append(ReadOnlySpan<double> rows, JobProgress after)
    {
        OnAppend();
        values.AddRange(rows);
        Progress = after;
    }

    public void Flush()
    {
        OnFlush();
        Flushed = Progress;
        flushedValues = values.Count;
    }

    /// <summary>Loses what a crash would.</summary>
    public void Crash()
    {
        values.RemoveRange(flushedValues, values.Count - flushedValues);
        Progress = Flushed;
    }

    public IEnumerable<double[]> ReadRows() =>
        [
            [.. values],
        ];

    public void Dispose() { }
}

internal sealed class HeardEvents : IEventSink
{
    private readonly ConcurrentQueue<string> lines = [];

    public void Emit(RunEvent happened) => lines.Enqueue($"{happened.Level}: {happened.Text}");

    public int Count(string text) => lines.Count(line => line.Contains(text, StringComparison.Ordinal));

    public Task Hears(string text, int times = 1) =>
        Eventually.True(() => Count(text) >= times, () => $"'{text}' in:\n{this}");

    public override string ToString() => string.Join('\n', lines);
}

internal static class Eventually
{
    public static readonly TimeSpan Bound = TimeSpan.FromSeconds(120);

    public static async Task True(Func<bool> condition, Func<string>? what = null)
    {
        for (long started = Stopwatch.GetTimestamp(); !condition(); await Task.Delay(20))
        {
            if (Stopwatch.GetElapsedTime(started) > Bound)
            {
                Assert.Fail($"Gave up waiting for {what?.Invoke() ?? "a condition"}");
            }
        }
    }

    public static Task Bounded(this Task task) => task.WaitAsync(Bound, TestContext.Current.CancellationToken);

    public static Task<T> Bounded<T>(this Task<T> task) => task.WaitAsync(Bound, TestContext.Current.CancellationToken);
}
