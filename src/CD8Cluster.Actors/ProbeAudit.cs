using CD8Cluster.Actors.Events;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors;

/// <summary>Compares workers' probe draws with this machine's, off the coordinator's thread.</summary>
internal sealed class ProbeAudit(IJobCatalog catalog, IEventSink events)
{
    private readonly Lock gate = new();
    private readonly HashSet<string> recorded = [];
    private readonly Dictionary<(string, string), ulong> ownBits = [];
    private Task pending = Task.CompletedTask;

    /// <summary>Ends when every comparison asked for so far has been made.</summary>
    public Task Settled
    {
        get
        {
            lock (gate)
            {
                return pending;
            }
        }
    }

    public void Compare(string worker, Job job, ulong bits)
    {
        lock (gate)
        {
            pending = pending.ContinueWith(
                _ => CompareNow(worker, job, bits),
                CancellationToken.None,
                TaskContinuationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
    }

    private void CompareNow(string worker, Job job, ulong bits)
    {
        try
        {
            if (!ownBits.TryGetValue((job.Study.Digest, job.Stage.Digest), out ulong own))
            {
                ownBits[(job.Study.Digest, job.Stage.Digest)] = own = catalog.Open(job.Study, job.SentStage).Probe();
            }

            if (own != bits && recorded.Add(worker))
            {
                events.Emit(new ProbeDiffered(worker, job.Name, bits, own));
            }
        }
        catch (Exception error)
        {
            events.Emit(new ProbeUnchecked(worker, error.Message));
        }
    }
}
