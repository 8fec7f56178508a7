using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>A family whose value, or its log, is location + scale × a standard variable.</summary>
internal abstract class LocationScaleFamily(string name, bool isLogScale) : PriorFamily(name, 2)
{
    public override bool IsLogScale => isLogScale;

    public override (double Low, double High) Support(IReadOnlyList<double> arguments) =>
        isLogScale ? Positive : RealLine;

    public override string? Objection(IReadOnlyList<double> arguments) =>
        arguments[1] > 0 ? null : "The second argument, the spread, must be positive.";

    public override IDistribution Create(PriorSpec spec) =>
        Truncated.Of(new Distribution(this, spec.Arguments[0], spec.Arguments[1]), spec);

    protected abstract Tails StandardCdf(double z);

    protected abstract double StandardQuantile(Tails at);

    private sealed class Distribution(LocationScaleFamily family, double location, double scale) : IDistribution
    {
        public Tails Cdf(double x) => family.StandardCdf(((family.IsLogScale ? Math.Log(x) : x) - location) / scale);

        public double Quantile(Tails at)
        {
            double value = location + (scale * family.StandardQuantile(at));
            return family.IsLogScale ? Math.Exp(value) : value;
        }
    }
}
