using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>A family with two positive arguments.</summary>
internal abstract class TwoShapeFamily(string name) : PriorFamily(name, 2)
{
    public override string? Objection(IReadOnlyList<double> arguments) =>
        arguments.All(argument => argument > 0) ? null : "Both arguments must be positive.";

    public override IDistribution Create(PriorSpec spec) =>
        Truncated.Of(Create(spec.Arguments[0], spec.Arguments[1]), spec);

    protected abstract IDistribution Create(double first, double second);
}
