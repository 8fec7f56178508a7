using System.Runtime.CompilerServices;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors;

/// <summary>A prior, ready to be drawn from.</summary>
internal sealed class Prior
{
    private readonly IDistribution distribution;
    private readonly IDirectSampler? direct;
    private readonly double low;
    private readonly double high;

    public Prior(PriorSpec spec)
    {
        Spec = spec;
        (low, high) = spec.Support;
        distribution = ((PriorFamily)spec.Family).Create(spec);
        direct = distribution as IDirectSampler;
    }

    public PriorSpec Spec { get; }

    /// <summary>False where the truncation is so far out that no probability can be represented.</summary>
    public bool HasMass => distribution is not Truncated { HasMass: false };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sample(ref RandomStream random) =>
        direct is null ? Quantile(random.NextUniform()) : Finish(direct.Sample(ref random));

    /// <summary>
    /// Increasing in <paramref name="probability"/>, except for the reciprocal of a value that can have either sign.
    /// </summary>
    public double Quantile(double probability) => Quantile(Tails.At(probability));

    /// <summary>
    /// The value at the same quantile as <paramref name="z"/> has in a standard normal. Samplers move z, so every prior
    /// looks alike to them.
    /// </summary>
    public double FromNormal(double z) => Quantile(Tails.OfNormal(z));

    /// <summary>The probability of a value no greater than this one.</summary>
    public double Cdf(double value)
    {
        if (Spec.Numerator is not { } numerator)
        {
            return Below(value);
        }

        double inverse = numerator / value;
        double negative = Below(0);
        double below = Below(Spec.Family.IsInteger ? Math.Ceiling(inverse - 1e-9) - 1 : inverse);
        return value >= 0 ? negative + 1 - below : negative - below;
    }

    private double Below(double x)
    {
        if (x < low)
        {
            return 0;
        }

        return x >= high ? 1 : Math.Clamp(distribution.Cdf(x).Below, 0, 1);
    }

    private double Quantile(Tails at)
    {
        at = Spec.Numerator is null ? at : at.Flipped;
        return Finish(distribution.Quantile(at.Positive));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Finish(double x)
    {
        x = Math.Clamp(x, low, high);
        return Spec.Numerator is { } numerator ? numerator / x : x;
    }
}
