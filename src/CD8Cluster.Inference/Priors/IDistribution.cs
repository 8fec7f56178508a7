using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors;

/// <summary>A distribution on the real line.</summary>
internal interface IDistribution
{
    Tails Cdf(double x);

    /// <summary>It may overflow, or round to beyond the support; <see cref="Prior"/> brings it back.</summary>
    double Quantile(Tails at);

    /// <summary>The value at the same quantile as <paramref name="z"/> has in a standard normal.</summary>
    double FromNormal(double z) => Quantile(StandardNormal.TailsAt(z));
}

/// <summary>A distribution with a density, which <see cref="Truncated"/> needs close to a cut.</summary>
internal interface IContinuous : IDistribution
{
    double LogDensity(double x);
}

/// <summary>A distribution with a quicker way to draw a value than its quantile function.</summary>
internal interface IDirectSampler
{
    double Sample(ref RandomStream random);
}

/// <summary>
/// A distribution that is drawn as low + width × u, rounded down if it is whole. Such priors are common and cost
/// little, so they are drawn without a call.
/// </summary>
internal interface ILinearSampler
{
    LinearMap Map { get; }
}

internal readonly record struct LinearMap(double Low, double Width, bool IsWhole)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double uniform) => Low + (IsWhole ? Math.Floor(Width * uniform) : Width * uniform);
}
