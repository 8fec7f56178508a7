using System.Collections.Concurrent;
using System.Diagnostics;
using CD8Cluster.Actors;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Studies;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Runs;

/// <summary>Where a command's progress and warnings go. Called from any thread.</summary>
internal interface IRunObserver
{
    void Notice(string line);

    void Warn(string line);

    void Progress(PoolStatus status);
}

/// <summary>One worker pool, and the open folders whose jobs it runs and whose logs hear about it.</summary>
internal sealed class Session : IPoolEvents, IAsyncDisposable
{
    // A job that has accepted nothing is reported after this many draws, or after this long if draws are slow.
    private const long BarrenDraws = 100_000;
    private static readonly TimeSpan BarrenTime = TimeSpan.FromSeconds(10), Tick = TimeSpan.FromMilliseconds(200), LogEvery = TimeSpan.FromMinutes(1);

    private readonly IRunObserver observer;
    private readonly StudyCatalog catalog = new();
    private readonly Lazy<Task<WorkerPool>> pool;
    private readonly ConcurrentDictionary<Listener, bool> listeners = [];
    private readonly ConcurrentDictionary<IJobLog, (string Model, double Tolerance, long Since)> hopeful = [];
    private readonly Timer timer;
    private long lastLogged = Stopwatch.GetTimestamp();

    public Session(PoolOptions options, IRunObserver observer)
    {
        this.observer = observer;
        pool = new(() => Task.Run(() => WorkerPool.StartAsync(options, catalog, this)));
        timer = new(_ => Watch(), null, Tick, Tick);

        // A local pool starts while the study loads. One that listens waits, so that workers never join a run that is refused.
        if (options.Listen is null)
        {
            _ = pool.Value;
        }
    }

    /// <summary>Null until the pool has started.</summary>
    public PoolStatus? Status => pool.IsValueCreated && pool.Value.IsCompletedSuccessfully ? pool.Value.Result.Status : null;

    /// <summary>Sends what happens to a folder's log and notes, until the result is disposed.</summary>
    public IDisposable Attach(Action<string> log, Action<string>? note = null)
    {
        var listener = new Listener(this, log, note);
        listeners[listener] = true;
        return listener;
    }

    /// <summary>Runs a study's jobs until <paramref name="stop"/> is cancelled. A job that fails cancels it, so the others end too.</summary>
    public JobWork Work(Study study, Action<string> logLine, CancellationTokenSource stop) => async (job, stage, log) =>
    {
        catalog.Add(study);
        if (stage.Kind == RejectionKernel.Kind && job.RowLimit < long.MaxValue)
        {
            hopeful[log] = (stage.Model, stage["tolerance"], Stopwatch.GetTimestamp());
        }

        try
        {
            stop.Token.ThrowIfCancellationRequested();
            logLine($"{job.Name}: {(log.Progress.Draws == 0 ? "started" : $"resumed after {log.Progress.Draws} draws")}.");
            await (await pool.Value).RunAsync(job, log, stop.Token);
            logLine($"{job.Name}: done, with {log.Progress.Rows} rows from {log.Progress.Draws} draws.");
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            logLine($"{job.Name}: stopped after {log.Progress.Draws} draws.");
        }
        catch (Exception error)
        {
            logLine($"{job.Name}: failed: {error.Message}");
            await stop.CancelAsync();
            throw;
        }
        finally
        {
            hopeful.TryRemove(log, out _);
        }
    };

    public void Log(string line)
    {
        foreach (Listener listener in listeners.Keys)
        {
            listener.Log(line);
        }
    }

    public void Notice(string line)
    {
        Log(line);
        observer.Notice(line);
    }

    public void Warn(string line)
    {
        Log($"warning: {line}");
        observer.Warn(line);
    }

    public void Record(string line)
    {
        Warn(line);
        foreach (Listener listener in listeners.Keys)
        {
            try
            {
                listener.Note?.Invoke(line);
            }
            catch (IOException)
            {
                // The note stays in memory and is saved with the results; the full disk is reported there.
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await timer.DisposeAsync();
        if (pool.IsValueCreated)
        {
            await ((Task)pool.Value).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await (pool.Value.IsCompletedSuccessfully ? pool.Value.Result.DisposeAsync() : default);
        }
    }

    private void Watch()
    {
        if (Status is not { } status)
        {
            return;
        }

        observer.Progress(status);
        if (status.Jobs.Count > 0 && Stopwatch.GetElapsedTime(lastLogged) > LogEvery)
        {
            lastLogged = Stopwatch.GetTimestamp();
            Log(ProgressText.Line(status));
        }

        foreach ((IJobLog log, (string model, double tolerance, long since)) in hopeful)
        {
            // Time spent waiting for a first worker says nothing about the tolerance.
            if (log.Progress.Draws == 0)
            {
                hopeful.TryUpdate(log, (model, tolerance, Stopwatch.GetTimestamp()), (model, tolerance, since));
            }
            else if (log.Progress is { Rows: 0, Draws: > 0 } progress && (progress.Draws >= BarrenDraws || Stopwatch.GetElapsedTime(since) > BarrenTime) && hopeful.TryRemove(log, out _))
            {
                Warn($"{model}: nothing accepted in {progress.Draws:N0} draws. The smallest distance seen is {progress.Closest:G4}, against a tolerance of {tolerance:G4}. "
                    + "The tolerance may be out of reach: raise it, use method = \"smc\", or set sampler.max_time.");
            }
        }
    }

    private sealed class Listener(Session session, Action<string> log, Action<string>? note) : IDisposable
    {
        public Action<string> Log => log;

        public Action<string>? Note => note;

        public void Dispose() => session.listeners.TryRemove(this, out _);
    }
}
