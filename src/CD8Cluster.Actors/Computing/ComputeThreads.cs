using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Computing;

/// <summary>
/// Runs ranges on threads of its own. Mappers must stay off the .NET thread pool, where they would starve
/// remoting and heartbeats and have the node taken for dead.
/// </summary>
internal sealed class ComputeThreads : IDisposable
{
    private const int MappersPerThread = 8;

    private readonly IJobCatalog catalog;
    private readonly Action<Report> report;
    private readonly Dictionary<long, OpenedJob> jobs = [];
    private readonly List<RunningRange> queue = [];
    private bool isDisposed;

    public ComputeThreads(int count, IJobCatalog catalog, Action<Report> report)
    {
        this.catalog = catalog;
        this.report = report;
        for (int i = 0; i < count; i++)
        {
            // Compiling recurses through expressions, so the stack is as deep as the main thread's.
            new Thread(Work, maxStackSize: 16 << 20) { IsBackground = true, Name = $"cd8-worker-{i}" }.Start();
        }
    }

    /// <summary>Every range is answered exactly once.</summary>
    public void Take(Order order)
    {
        lock (queue)
        {
            switch (order)
            {
                case OpenJob open:
                    jobs[open.JobId] = new(new(() => Open(open)));
                    break;
                case RunRange range when jobs.TryGetValue(range.JobId, out OpenedJob? job):
                    queue.Add(new(range, job));
                    Monitor.PulseAll(queue);
                    break;
                case RunRange range:
                    report(new RangeDropped(range.LeaseId));
                    break;
                case CloseJob close when jobs.Remove(close.JobId, out OpenedJob? job):
                    job.Close();
                    queue
                        .FindAll(range => range.Job == job)
                        .ForEach(range => End(range, new RangeDropped(range.Order.LeaseId)));
                    break;
            }
        }
    }

    /// <summary>Does not wait: each thread ends after the slice that it is on, or gives that up.</summary>
    public void Dispose()
    {
        lock (queue)
        {
            isDisposed = true;
            jobs.Values.ToList().ForEach(job => job.Close());
            Monitor.PulseAll(queue);
        }
    }

    private IJobProgram Open(OpenJob order)
    {
        IJobProgram program = catalog.Open(order.Study, order.Stage);
        if (order.Probe)
        {
            report(new JobProbed(order.JobId, program.Probe()));
        }

        return program;
    }

    private void Work()
    {
        List<(OpenedJob Job, IDrawMapper Mapper)> mappers = [];
        while (NextSlice() is var (range, slice))
        {
            try
            {
                IDrawMapper mapper = MapperFor(range.Job, mappers);
                int offset = slice * range.Order.SliceSize;
                int count = Math.Min(range.Order.SliceSize, range.Order.Count - offset);
                int width = range.Order.Inputs.Length / range.Order.Count;
                long start = range.Order.Start + offset;
                long started = Stopwatch.GetTimestamp();
                range.Job.Program.Value.Supply(start, range.Order.Inputs.Span.Slice(offset * width, count * width));
                Block block = mapper.RunSome(start, count, range.Job.Closing);
                if (range.Finish(slice, block, Stopwatch.GetElapsedTime(started).TotalSeconds) is { } done)
                {
                    End(range, done);
                }
            }
            catch (OperationCanceledException) when (range.Job.IsClosed)
            {
                End(range, new RangeDropped(range.Order.LeaseId));
            }
            catch (Exception error)
            {
                mappers.Clear();
                End(range, new RangeFailed(range.Order.LeaseId, error));
            }
        }
    }

    private static IDrawMapper MapperFor(OpenedJob job, List<(OpenedJob Job, IDrawMapper Mapper)> mappers)
    {
        IDrawMapper? mapper = mappers.Find(entry => entry.Job == job).Mapper;
        mappers.RemoveAll(entry => entry.Job == job || entry.Job.IsClosed);
        if (mappers.Count == MappersPerThread)
        {
            mappers.RemoveAt(0);
        }

        mappers.Add((job, mapper ??= job.Program.Value.CreateMapper()));
        job.HasMapper = true;
        return mapper;
    }

    private (RunningRange Range, int Slice)? NextSlice()
    {
        lock (queue)
        {
            while (queue.Count == 0 && !isDisposed)
            {
                Monitor.Wait(queue);
            }

            if (isDisposed)
            {
                return null;
            }

            // While one thread compiles a job, the others could only wait for it, so they turn to the next job.
            RunningRange range = queue.Find(waiting => !waiting.Job.IsBeingCompiled) ?? queue[0];
            range.Job.IsBegun = true;
            if (++range.SlicesStarted == range.Slices)
            {
                queue.Remove(range);
            }

            return (range, range.SlicesStarted - 1);
        }
    }

    private void End(RunningRange range, RangeEnded answer)
    {
        lock (queue)
        {
            queue.Remove(range);
            if (!range.IsAnswered && !isDisposed)
            {
                range.IsAnswered = true;
                report(answer);
            }
        }
    }

    [SuppressMessage(
        "Design",
        "CA1001",
        Justification = "A source with no timer or wait handle holds nothing to free."
    )]
    private sealed class OpenedJob(Lazy<IJobProgram> program)
    {
        private readonly CancellationTokenSource closing = new();

        public Lazy<IJobProgram> Program => program;

        public CancellationToken Closing => closing.Token;

        public bool IsClosed => closing.IsCancellationRequested;

        public bool IsBegun { get; set; }

        public bool HasMapper { get; set; }

        public bool IsBeingCompiled => IsBegun && !HasMapper;

        public void Close() => closing.Cancel();
    }

    private sealed class RunningRange(RunRange order, OpenedJob job)
    {
        private readonly Block[] blocks = new Block[((order.Count - 1) / order.SliceSize) + 1];
        private int finished;
        private double busySeconds;

        public RunRange Order => order;

        public OpenedJob Job => job;

        public int Slices => blocks.Length;

        public int SlicesStarted { get; set; }

        public bool IsAnswered { get; set; }

        /// <summary>Returns the result when this was the last slice.</summary>
        public RangeDone? Finish(int slice, Block block, double seconds)
        {
            lock (blocks)
            {
                blocks[slice] = block;
                busySeconds = busySeconds + seconds;
                return ++finished == Slices ? new(order.LeaseId, Block.Join(blocks), busySeconds) : null;
            }
        }
    }
}
