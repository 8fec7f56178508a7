using System.Collections.Concurrent;
using System.Diagnostics;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Events;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Runs.Events;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>
/// One worker pool. Its events go to an observer, and to the logs of the open folders whose jobs it runs.
/// </summary>
internal sealed class Session : IEventSink, IAsyncDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LogEvery = TimeSpan.FromMinutes(1);

    private readonly IEventSink observer;
    private readonly StudyCatalog catalog = new();
    private readonly Lazy<Task<WorkerPool>> pool;
    private readonly ConcurrentDictionary<IEventSink, bool> logs = [];
    private readonly ConcurrentDictionary<IJobLog, AcceptanceWatch> watches = [];
    private readonly ConcurrentDictionary<string, JobPlace> places = [];

    // To a user, a job that pauses and goes on is one job.
    private readonly ConcurrentDictionary<(IEventSink Folder, string Job), bool> paused = [];
    private readonly Timer timer;
    private long lastLogged = Stopwatch.GetTimestamp();

    /// <summary>With <paramref name="onDemand"/>, the pool starts only if some job needs it.</summary>
    public Session(PoolOptions options, IEventSink observer, bool onDemand = false)
    {
        this.observer = observer;
        HasThreads = options.Threads > 0;
        pool = new(() => Task.Run(() => WorkerPool.StartAsync(options, catalog, this)));
        timer = new(_ => Watch(), null, Tick, Tick);

        // A local pool starts while the study loads. One that listens waits, so that workers never join a run that is
        // refused.
        if (options.Listen is null && !onDemand)
        {
            _ = pool.Value;
        }
    }

    /// <summary>False where this process only coordinates.</summary>
    public bool HasThreads { get; }

    /// <summary>Reaches the observer, and no log.</summary>
    public IEventSink Observer => observer;

    /// <summary>Null until the pool has started.</summary>
    public PoolStatus? Status =>
        pool.IsValueCreated && pool.Value.IsCompletedSuccessfully ? pool.Value.Result.Status : null;

    /// <summary>Sends events to a folder's log too, until the result is disposed.</summary>
    public IDisposable Attach(IEventSink log)
    {
        logs[log] = true;
        return new Attachment(this, log);
    }

    /// <summary>
    /// Runs a study's jobs until <paramref name="stop"/> is cancelled. A job that fails cancels it, so the others end
    /// too. Starts and ends go to <paramref name="own"/> alone, as they are no concern of other studies.
    /// </summary>
    public JobWork Work(Study study, IEventSink own, CancellationTokenSource stop) =>
        async (job, stage, log) =>
        {
            catalog.Add(study);
            if (stage.Place is { } place)
            {
                places[job.Name] = place;
            }
            if (stage.FixedTolerance is { } tolerance && job.RowLimit < long.MaxValue)
            {
                watches[log] = new(stage.Model, tolerance, log);
            }

            try
            {
                stop.Token.ThrowIfCancellationRequested();
                if (!paused.TryRemove((own, job.Name), out _))
                {
                    own.Emit(new JobStarted(job.Name, log.Progress.Draws));
                }
                WorkerPool workers = await pool.Value;
                await workers.RunAsync(job, log, stop.Token);
                if (job.Pauses && log.Progress.Rows < job.RowLimit)
                {
                    paused[(own, job.Name)] = true;
                    return;
                }

                own.Emit(new JobFinished(job.Name, log.Progress));
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                own.Emit(new JobStopped(job.Name, log.Progress.Draws));
            }
            catch (Exception error)
            {
                own.Emit(new JobFaulted(job.Name, error.Message));
                await stop.CancelAsync();
                throw;
            }
            finally
            {
                watches.TryRemove(log, out _);
                places.TryRemove(job.Name, out _);
            }
        };

    public void Emit(RunEvent happened)
    {
        foreach (IEventSink log in logs.Keys)
        {
            log.Emit(happened);
        }

        observer.Emit(happened);
    }

    /// <summary>Events that concern one folder go to its log and the observer, and not to other folders.</summary>
    public IEventSink Only(IEventSink log) => new Both(log, observer);

    public async ValueTask DisposeAsync()
    {
        await timer.DisposeAsync();
        if (!pool.IsValueCreated)
        {
            return;
        }

        await ((Task)pool.Value).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (pool.Value.IsCompletedSuccessfully)
        {
            await pool.Value.Result.DisposeAsync();
        }
    }

    private void Watch()
    {
        if (Status is not { } status)
        {
            return;
        }

        status = status with
        {
            Jobs = [.. status.Jobs.Select(job => job with { Place = places.GetValueOrDefault(job.Name) })],
        };
        bool isDue = status.Jobs.Count > 0 && Stopwatch.GetElapsedTime(lastLogged) > LogEvery;
        lastLogged = isDue ? Stopwatch.GetTimestamp() : lastLogged;
        Emit(new Progressed(status, isDue ? EventLevel.Detail : EventLevel.Progress));
        foreach ((IJobLog log, AcceptanceWatch watch) in watches)
        {
            if (watch.Look() is { } warning && watches.TryRemove(log, out _))
            {
                Emit(warning);
            }
        }
    }

    private sealed class Attachment(Session session, IEventSink log) : IDisposable
    {
        public void Dispose() => session.logs.TryRemove(log, out _);
    }

    private sealed class Both(IEventSink first, IEventSink second) : IEventSink
    {
        public void Emit(RunEvent happened)
        {
            first.Emit(happened);
            second.Emit(happened);
        }
    }
}
