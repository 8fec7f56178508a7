using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors;

/// <summary>A prior's distribution.</summary>
internal sealed class Prior
{
    private readonly PriorFamily family;
    private readonly double first, second, low, high, mass = 1;
    private readonly Tails cutOff;

    public Prior(PriorSpec spec)
    {
        (Spec, family, (low, high)) = (spec, spec.Family, spec.Support);
        (first, second) = family switch
        {
            PriorFamily.Uniform => (low, high - low),
            PriorFamily.Integer => (low, high - low + 1),
            PriorFamily.LogUniform => (Math.Log(low), Math.Log(high) - Math.Log(low)),
            _ => (spec.First, spec.Second),
        };
        if (spec.IsTruncated && family is not (PriorFamily.Uniform or PriorFamily.Integer or PriorFamily.LogUniform))
        {
            (Tails from, Tails to) = (Untruncated(low), Untruncated(high));
            (cutOff, mass) = (new(from.Below, to.Above), from.Below < 0.5 ? to.Below - from.Below : from.Above - to.Above);
        }
    }

    public PriorSpec Spec { get; }

    /// <summary>False where the truncation is so far out that no probability can be represented.</summary>
    public bool HasMass => mass > 1e-280;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sample(ref RandomStream random) => family switch
    {
        PriorFamily.Uniform => Finish(first + (second * random.NextUniform())),
        PriorFamily.Integer => Finish(first + Math.Floor(second * random.NextUniform())),
        PriorFamily.Gamma when mass == 1 => Finish(second * random.NextGamma(first)),
        PriorFamily.InverseGamma when mass == 1 => Finish(second / random.NextGamma(first)),
        _ => Quantile(random.NextUniform()),
    };

    /// <summary>Increasing in <paramref name="probability"/>, except for the reciprocal of a value that can have either sign.</summary>
    public double Quantile(double probability) => Quantile(Tails.At(probability));

    /// <summary>The value at the same quantile as <paramref name="z"/> has in a standard normal. Samplers move z, so every prior looks alike to them.</summary>
    public double FromNormal(double z) => Quantile(Tails.OfNormal(z));

    /// <summary>The probability of a value no greater than this one.</summary>
    public double Cdf(double value)
    {
        if (Spec.Numerator is not { } numerator)
        {
            return Truncated(value);
        }

        double inverse = numerator / value, negative = Truncated(0);
        double below = Truncated(family == PriorFamily.Integer ? Math.Ceiling(inverse - 1e-9) - 1 : inverse);
        return value >= 0 ? negative + 1 - below : negative - below;
    }

    private double Truncated(double x) =>
        x < low ? 0 : x >= high ? 1 : Math.Clamp(cutOff.Below < 0.5 ? (Untruncated(x).Below - cutOff.Below) / mass : 1 - ((Untruncated(x).Above - cutOff.Above) / mass), 0, 1);

    private double Quantile(Tails within)
    {
        within = Spec.Numerator is null ? within : within.Flipped;
        var at = new Tails(Math.Max(cutOff.Below + (mass * within.Below), 1e-300), Math.Max(cutOff.Above + (mass * within.Above), 1e-300));
        return Finish(family switch
        {
            PriorFamily.Uniform => first + (second * at.Below),
            PriorFamily.Integer => first + Math.Floor(second * at.Below),
            PriorFamily.LogUniform => Math.Exp(first + (second * at.Below)),
            PriorFamily.Normal => first + (second * at.NormalQuantile),
            PriorFamily.LogNormal => Math.Exp(first + (second * at.NormalQuantile)),
            PriorFamily.Laplace => first + (second * at.LaplaceQuantile),
            PriorFamily.LogLaplace => Math.Exp(first + (second * at.LaplaceQuantile)),
            PriorFamily.Gamma => second * at.GammaQuantile(first),
            PriorFamily.InverseGamma => second / at.Flipped.GammaQuantile(first),
            _ => at.BetaQuantile(first, second),
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Finish(double x)
    {
        x = x < low ? low : x > high ? high : x;
        return Spec.Numerator is { } numerator ? numerator / x : x;
    }

    private Tails Untruncated(double x) => family switch
    {
        PriorFamily.Uniform => Tails.At((x - first) / second),
        PriorFamily.Integer => Tails.At((Math.Floor(x) - first + 1) / second),
        PriorFamily.LogUniform => Tails.At((Math.Log(x) - first) / second),
        PriorFamily.Normal => Tails.OfNormal((x - first) / second),
        PriorFamily.LogNormal => Tails.OfNormal((Math.Log(x) - first) / second),
        PriorFamily.Laplace => Tails.OfLaplace((x - first) / second),
        PriorFamily.LogLaplace => Tails.OfLaplace((Math.Log(x) - first) / second),
        PriorFamily.Gamma => Tails.OfGamma(first, x / second),
        PriorFamily.InverseGamma => Tails.OfGamma(first, second / x).Flipped,
        _ => Tails.OfBeta(first, second, x, 1 - x),
    };
}
