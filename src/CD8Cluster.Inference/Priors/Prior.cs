using System.Runtime.CompilerServices;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors;

/// <summary>
/// A prior, ready to be drawn from. Its values are finite and, unless they are whole numbers, never on a bound: mass
/// that lies beyond <see cref="Least"/> or <see cref="Greatest"/> is given that value.
/// </summary>
internal sealed class Prior
{
    // Stand-ins for infinity and zero, which leave room for sums and reciprocals.
    private const double Huge = 1e300;
    private const double Tiny = 1e-300;

    private readonly IDistribution distribution;

    // A delegate is quicker than an interface where one call meets many kinds of prior.
    private readonly DirectSample? direct;
    private readonly bool isLinear;
    private readonly LinearMap linear;
    private readonly double? numerator;

    // The limits of a value before any reciprocal is taken.
    private readonly double low;
    private readonly double high;

    public Prior(PriorSpec spec)
    {
        Spec = spec;
        numerator = spec.Numerator;
        distribution = ((PriorFamily)spec.Family).Create(spec);
        direct = distribution is IDirectSampler sampler ? sampler.Sample : null;
        isLinear = distribution is ILinearSampler;
        linear = (distribution as ILinearSampler)?.Map ?? default;
        (low, high) = spec.Support;
        (Least, Greatest, _) = spec.Range;
        if (!spec.Family.IsInteger)
        {
            (low, high) = Inside(low, high, double.Epsilon, double.MaxValue);
            (Least, Greatest) = Inside(Least, Greatest, Tiny, Huge);
        }
    }

    private delegate double DirectSample(ref RandomStream random);

    public PriorSpec Spec { get; }

    public double Least { get; }

    public double Greatest { get; }

    /// <summary>False where the truncation is so far out that not even the log of its probability is of use.</summary>
    public bool HasMass => distribution is not Truncated { HasMass: false };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sample(ref RandomStream random)
    {
        if (isLinear)
        {
            return Finish(linear.At(random.NextUniform()));
        }

        return direct is null ? Quantile(random.NextUniform()) : Finish(direct(ref random));
    }

    /// <summary>
    /// Increasing in <paramref name="probability"/>, except for the reciprocal of a value that can have either sign.
    /// </summary>
    public double Quantile(double probability)
    {
        var at = Tails.At(probability);
        return Finish(distribution.Quantile(numerator is null ? at : at.Flipped));
    }

    /// <summary>
    /// The value at the same quantile as <paramref name="z"/> has in a standard normal. Samplers move z, so every prior
    /// looks alike to them.
    /// </summary>
    public double FromNormal(double z) => Finish(distribution.FromNormal(numerator is null ? z : -z));

    /// <summary>The probability of a value no greater than this one.</summary>
    public double Cdf(double value)
    {
        if (value < Least || value >= Greatest)
        {
            return value < Least ? 0 : 1;
        }

        double below = numerator is { } over ? ReciprocalCdf(over, value) : TailsAt(value).Below;
        return Math.Clamp(below, 0, 1);
    }

    // The ends themselves where there is no room between them.
    private static (double Low, double High) Inside(double low, double high, double tiny, double huge)
    {
        double from = StepUp(low);
        double to = -StepUp(-high);
        return from <= to ? (from, to) : (Math.Max(low, double.MinValue), Math.Min(high, double.MaxValue));

        double StepUp(double end) =>
            end switch
            {
                double.NegativeInfinity => -huge,
                0 => tiny,
                _ => Math.BitIncrement(end),
            };
    }

    private double ReciprocalCdf(double over, double value)
    {
        Tails atZero = TailsAt(0);
        if (value == 0)
        {
            return atZero.Below;
        }

        double inverse = over / value;
        Tails at = TailsAt(Spec.Family.IsInteger ? Math.Ceiling(inverse - 1e-9) - 1 : inverse);
        if (value > 0)
        {
            return atZero.Below + at.Above;
        }

        return at.IsLower ? atZero.Below - at.Below : at.Above - atZero.Above;
    }

    private Tails TailsAt(double x)
    {
        (double from, double to) = Spec.Support;
        if (x < from)
        {
            return Tails.At(0);
        }

        return x >= to ? Tails.At(1) : distribution.Cdf(x);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Finish(double x)
    {
        double value = numerator is { } over ? over / double.ClampNative(x, low, high) : x;
        return value >= Least && value <= Greatest ? value : Math.Clamp(value, Least, Greatest);
    }
}
