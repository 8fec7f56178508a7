using System.Diagnostics;
using Akka.Actor;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors;

/// <summary>Feeds the <see cref="Scheduler"/> with messages and the time, and carries out what it decides.</summary>
internal sealed class CoordinatorActor : UntypedActor, IWithTimers, ISchedulerOutput
{
    private const long LocalNodeId = 0;
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(100);

    private readonly Parts parts;
    private readonly Scheduler scheduler;
    private readonly Dictionary<long, IActorRef> nodes = [];
    private readonly long started = Stopwatch.GetTimestamp();

    public CoordinatorActor(Parts parts)
    {
        this.parts = parts;
        scheduler = new(this, parts.Options.BlockSize);
        parts.Board.Source = () => scheduler.Status(Now);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private double Now => Stopwatch.GetElapsedTime(started).TotalSeconds;

    // The local pool takes bare orders; the gateway serves many nodes and needs to know which.
    void ISchedulerOutput.Send(long nodeId, Order order) =>
        nodes[nodeId].Tell(nodeId == LocalNodeId ? order : new Ordered(nodeId, order));

    void ISchedulerOutput.Fold(long jobId, Block block) =>
        parts.Aggregator.Tell(new AggregatorActor.FoldBlock(jobId, block));

    void ISchedulerOutput.Fail(long jobId, Exception cause) =>
        parts.Aggregator.Tell(new AggregatorActor.StopJob(jobId, cause));

    void ISchedulerOutput.CompareProbe(string worker, Job job, ulong bits) => parts.Audit.Compare(worker, job, bits);

    void ISchedulerOutput.Emit(RunEvent happened) => parts.Events.Emit(happened);

    protected override void PreStart()
    {
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);
        if (parts.Options.Threads > 0)
        {
            IActorRef pool = Context.ActorOf(
                LocalProps.Of(() => new WorkerPoolActor(LocalNodeId, parts.Options.Threads, parts.Catalog)),
                "pool"
            );
            OnReceive(new NodeJoined(LocalNodeId, "coordinator", parts.Options.Threads, pool));
        }
    }

    // A restart would forget the leases and leave jobs waiting for ever, so any fault here ends them all.
    protected override SupervisorStrategy SupervisorStrategy() =>
        new OneForOneStrategy(error =>
        {
            parts.Aggregator.Tell(new AggregatorActor.StopAll(error));
            return Directive.Stop;
        });

    protected override void OnReceive(object message)
    {
        try
        {
            lock (parts.Board.Gate)
            {
                Handle(message, Now);
            }
        }
        catch (Exception error)
        {
            parts.Aggregator.Tell(new AggregatorActor.StopAll(error));
        }
    }

    private void Handle(object message, double now)
    {
        switch (message)
        {
            case Reported reported:
                scheduler.Receive(reported.NodeId, reported.Report, now);
                break;
            case BlocksFolded folded:
                scheduler.Folded(folded.JobId, folded.Bytes, now);
                break;
            case JobStarted start:
                scheduler.StartJob(start.JobId, start.Job, start.Progress, now, start.Saved);
                break;
            case JobEnded end:
                scheduler.EndJob(end.JobId, now);
                break;
            case NodeJoined joined:
                nodes[joined.NodeId] = joined.Pool;
                scheduler.AddNode(joined.NodeId, joined.Name, joined.Threads, joined.NodeId == LocalNodeId, now);
                break;
            case NodeLost lost:
                scheduler.RemoveNode(lost.NodeId, now);
                nodes.Remove(lost.NodeId);
                break;
            case Tick:
                scheduler.Tick(now);
                break;
        }
    }

    internal sealed record Parts(
        PoolOptions Options,
        IJobCatalog Catalog,
        IEventSink Events,
        IActorRef Aggregator,
        StatusBoard Board,
        ProbeAudit Audit
    );

    internal sealed record JobStarted(long JobId, Job Job, JobProgress Progress, IReadOnlyList<Block> Saved);

    internal sealed record JobEnded(long JobId);

    internal sealed record BlocksFolded(long JobId, long Bytes);

    internal sealed record NodeJoined(long NodeId, string Name, int Threads, IActorRef Pool);

    internal sealed record NodeLost(long NodeId);

    internal sealed record Reported(long NodeId, Report Report);

    internal sealed record Ordered(long NodeId, Order Order);

    private sealed record Tick;
}
