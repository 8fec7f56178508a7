using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors;

/// <summary>A distribution on the real line.</summary>
internal interface IDistribution
{
    Tails Cdf(double x);

    double Quantile(Tails at);
}

/// <summary>A distribution with a quicker way to draw a value than its quantile function.</summary>
internal interface IDirectSampler
{
    double Sample(ref RandomStream random);
}
