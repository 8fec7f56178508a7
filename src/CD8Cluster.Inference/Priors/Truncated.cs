using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors;

/// <summary>A distribution cut to an interval: F(x) becomes (F(x) - F(low)) / (F(high) - F(low)).</summary>
internal sealed class Truncated : IDistribution
{
    private readonly IDistribution whole;
    private readonly Tails cutOff;
    private readonly double mass;

    private Truncated(IDistribution whole, Tails from, Tails to)
    {
        this.whole = whole;
        cutOff = new(from.Below, to.Above);
        mass = from.Below < 0.5 ? to.Below - from.Below : from.Above - to.Above;
    }

    public bool HasMass => mass > 1e-280;

    /// <summary>The distribution itself where the prior cuts nothing from it.</summary>
    public static IDistribution Of(IDistribution whole, PriorSpec spec)
    {
        if (!spec.IsTruncated)
        {
            return whole;
        }

        var truncated = new Truncated(whole, whole.Cdf(spec.Support.Low), whole.Cdf(spec.Support.High));
        return truncated.cutOff == default ? whole : truncated;
    }

    public Tails Cdf(double x)
    {
        Tails at = whole.Cdf(x);
        return cutOff.Below < 0.5
            ? Tails.At((at.Below - cutOff.Below) / mass)
            : Tails.At((at.Above - cutOff.Above) / mass).Flipped;
    }

    public double Quantile(Tails at)
    {
        var inWhole = new Tails(cutOff.Below + (mass * at.Below), cutOff.Above + (mass * at.Above));
        return whole.Quantile(inWhole.Positive);
    }
}
