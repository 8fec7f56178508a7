using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>The particles within one tolerance, out of <paramref name="Draws"/> proposals.</summary>
internal sealed record Generation(double Tolerance, DrawRow[] Rows, long Draws)
{
    /// <summary>The tolerance, or the largest distance for a generation that accepted everything.</summary>
    public double Reach => double.IsFinite(Tolerance) || Rows.Length == 0 ? Tolerance : Rows.Max(row => row.Distance);

    /// <summary>They sum to one.</summary>
    public double[] Weights => Weighted.FromLogs(Rows.Select(row => row.LogWeight));

    public double EffectiveSize => Weighted.EffectiveSize(Weights);

    /// <summary>The mean weight over all the draws.</summary>
    public Evidence Evidence
    {
        get
        {
            double log = Weighted.LogSum(Rows.Select(row => row.LogWeight)) - Math.Log(Draws);
            return Evidence.OfImportanceSample(log, EffectiveSize, Draws);
        }
    }

    /// <summary>The proposal that these particles suggest; null where they are too few.</summary>
    public MixtureProposal? Proposal() => MixtureProposal.Fit([.. Rows.Select(row => row.Z.ToArray())], Weights);

    public IEnumerable<PosteriorRow> Posterior(JointPrior prior) =>
        Rows.Zip(Weights, (row, weight) => row.Weighing(weight, prior));

    public Generation Within(double tolerance) =>
        new(tolerance, [.. Rows.Where(row => row.Distance <= tolerance)], Draws);
}
