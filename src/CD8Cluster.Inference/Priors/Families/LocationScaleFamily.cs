using System.Runtime.CompilerServices;
using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>A family whose value, or its natural log, is location + scale × a standard variable.</summary>
internal sealed class LocationScaleFamily(
    string name,
    string[] argumentNames,
    IContinuous standard,
    bool isLogScale = false
) : PriorFamily(name, argumentNames)
{
    // The log of the largest value that a prior gives.
    private const double MaxLog = 690;

    public override bool IsLogScale => isLogScale;

    public override (double Low, double High) Support(IReadOnlyList<double> arguments) =>
        isLogScale ? Positive : RealLine;

    public override string? Objection(IReadOnlyList<double> arguments) =>
        arguments switch
        {
            [_, not > 0] => "The second argument, the spread, must be positive.",
            [var location, _] when isLogScale && Math.Abs(location) > MaxLog =>
                $"The first argument is the natural log of the median. For a median of {Math.Abs(location)}, "
                    + $"write log({Math.Abs(location)}).",
            _ => null,
        };

    public override IDistribution Create(PriorSpec spec)
    {
        var scaled = new LocationScale(standard, spec.Arguments[0], spec.Arguments[1]);
        return Truncated.Of(isLogScale ? new Exponentiated(scaled) : scaled, spec.Support);
    }

    /// <summary>
    /// As <see cref="Prior.FromNormal"/>, for arguments that change at every draw. The scale may be zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double FromNormal(double location, double scale, double z)
    {
        double value = scale >= 0 ? location + (scale * standard.FromNormal(z)) : double.NaN;
        return isLogScale ? Math.Exp(Math.Clamp(value, -MaxLog, MaxLog)) : value;
    }
}
