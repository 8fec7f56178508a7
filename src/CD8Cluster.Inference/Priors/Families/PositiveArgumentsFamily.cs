using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>A continuous family of positive values, all of whose arguments are positive.</summary>
internal abstract class PositiveArgumentsFamily(string name, params string[] argumentNames)
    : PriorFamily(name, argumentNames)
{
    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => Positive;

    public override string? Objection(IReadOnlyList<double> arguments)
    {
        if (arguments.All(argument => argument > 0))
        {
            return null;
        }

        return arguments.Count == 1 ? $"The {ArgumentNames[0]} must be positive." : "Both arguments must be positive.";
    }

    public override IDistribution Create(PriorSpec spec) => Truncated.Of(Create(spec.Arguments), spec.Support);

    protected abstract IContinuous Create(IReadOnlyList<double> arguments);
}
