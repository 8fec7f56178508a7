using Akka.Actor;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors;

/// <summary>
/// The only one to touch job logs, and so the one that ends each job's task. It blocks on the disk, on a thread of its
/// own.
/// </summary>
internal sealed class AggregatorActor : UntypedActor, IWithTimers
{
    private static readonly TimeSpan FlushInterval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<long, (Aggregation Aggregation, TaskCompletionSource Ended)> jobs = [];
    private IActorRef coordinator = ActorRefs.Nobody;
    private Exception? closedBy;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(FlushLogs), new FlushLogs(), FlushInterval);

    protected override void PostStop() => EndAll(new OperationCanceledException("The worker pool has stopped."));

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Attach attach:
                coordinator = attach.Coordinator;
                break;
            case StartJob start when closedBy is not null:
                start.Ended.SetException(closedBy);
                break;
            case StartJob start:
                jobs[start.JobId] = (start.Aggregation, start.Ended);
                WithJob(start.JobId, own =>
                    coordinator.Tell(
                        new CoordinatorActor.JobStarted(start.JobId, start.Job, own.Progress, own.ReadSaved())
                    )
                );
                break;
            case FoldBlock fold:
                WithJob(fold.JobId, aggregation => Fold(fold, aggregation));
                break;
            case FlushLogs:
                jobs.Keys.ToList().ForEach(id => WithJob(id, aggregation => aggregation.Flush()));
                break;
            case StopJob stop:
                End(stop.JobId, stop.Cause);
                break;
            case StopAll stop:
                EndAll(stop.Cause);
                stop.Stopped?.SetResult();
                break;
        }
    }

    private void Fold(FoldBlock fold, Aggregation aggregation)
    {
        long released = aggregation.Add(fold.Block);
        if (aggregation.IsDone)
        {
            End(fold.JobId, cause: null);
        }
        else if (released > 0)
        {
            coordinator.Tell(new CoordinatorActor.BlocksFolded(fold.JobId, released));
        }
    }

    private void WithJob(long id, Action<Aggregation> action)
    {
        try
        {
            if (jobs.TryGetValue(id, out var job))
            {
                action(job.Aggregation);
            }
        }
        catch (Exception error)
        {
            End(id, error);
        }
    }

    private void EndAll(Exception cause)
    {
        closedBy ??= cause;
        jobs.Keys.ToList().ForEach(id => End(id, cause));
    }

    private void End(long id, Exception? cause)
    {
        if (!jobs.Remove(id, out var job))
        {
            return;
        }

        coordinator.Tell(new CoordinatorActor.JobEnded(id));
        try
        {
            job.Aggregation.Flush();
        }
        catch (Exception error)
        {
            // Whoever cancels is told that the work is saved, so a failed save matters more.
            cause = cause is null or OperationCanceledException ? error : cause;
        }

        _ = cause is null ? job.Ended.TrySetResult() : job.Ended.TrySetException(cause);
    }

    internal sealed record Attach(IActorRef Coordinator);

    internal sealed record StartJob(long JobId, Job Job, Aggregation Aggregation, TaskCompletionSource Ended);

    internal sealed record FoldBlock(long JobId, Block Block);

    internal sealed record StopJob(long JobId, Exception Cause);

    internal sealed record StopAll(Exception Cause, TaskCompletionSource? Stopped = null);

    private sealed record FlushLogs;
}
