using Akka.Actor;
using CD8Cluster.Actors.Computing;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors;

/// <summary>One node's threads. Its parent gives the orders: the coordinator itself, or the link to it.</summary>
internal sealed class WorkerPoolActor(long nodeId, int threads, IJobCatalog catalog) : UntypedActor, IDisposable
{
    private readonly ComputeThreads compute = Start(nodeId, threads, catalog, Context.Parent);

    public void Dispose() => compute.Dispose();

    protected override void OnReceive(object message) => compute.Take((Order)message);

    protected override void PostStop() => Dispose();

    private static ComputeThreads Start(long nodeId, int threads, IJobCatalog catalog, IActorRef parent) =>
        new(threads, catalog, report => parent.Tell(new CoordinatorActor.Reported(nodeId, report), ActorRefs.NoSender));
}
