using CD8Cluster.Actors.Events;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Actors.Scheduling;

/// <summary>Shows the user one example of each way in which a model fails, and logs some more.</summary>
internal sealed class ComplaintFilter
{
    private const int MaxLogged = 100;

    private readonly Dictionary<(string Study, string Model, SolveStatus), int> counts = [];

    public IEnumerable<RunEvent> Pass(ScheduledJob job, Node node, Block block)
    {
        foreach (Complaint complaint in block.Complaints)
        {
            (string, string, SolveStatus) kind = (job.Model.Study, job.Model.Model, complaint.Status);
            int before = counts.GetValueOrDefault(kind);
            if (before < MaxLogged)
            {
                counts[kind] = before + 1;
                yield return new DrawFailed(
                    job.Model.Model,
                    node.IsLocal ? null : node.Name,
                    complaint,
                    IsFirst: before == 0
                );
            }
        }
    }
}
