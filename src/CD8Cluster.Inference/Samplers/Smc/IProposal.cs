using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>Where a generation draws from, in the space where each prior is a standard normal.</summary>
internal interface IProposal
{
    void Sample(RandomStream random, Span<double> z, Span<double> scratch);

    /// <summary>The log of the prior's density over the proposal's.</summary>
    double LogWeight(ReadOnlySpan<double> z, Span<double> scratch);
}
