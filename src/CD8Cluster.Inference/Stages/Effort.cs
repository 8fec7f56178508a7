using System.Collections.Immutable;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Stages;

/// <summary>Simulations started, and how many of them failed in each way.</summary>
internal sealed record Effort(long Draws, ImmutableArray<long> Failures, double Closest)
{
    public static readonly Effort None = new(0, JobProgress.None.Failures, double.PositiveInfinity);

    public long Failed => Failures.Sum();

    /// <summary>The ways in which some solve failed.</summary>
    public IEnumerable<(SolveStatus Status, long Count)> FailuresByStatus =>
        Enum.GetValues<SolveStatus>()
            .Select(status => (status, Count: Failures[(int)status]))
            .Where(kind => kind.Count > 0);

    public static Effort Of(JobProgress job) => None.Plus(job);

    public Effort Plus(JobProgress job) => Plus(new Effort(job.Draws, job.Failures, job.Closest));

    public Effort Plus(Effort other) =>
        new(
            Draws + other.Draws,
            [.. Failures.Zip(other.Failures, (own, more) => own + more)],
            Math.Min(Closest, other.Closest)
        );
}
