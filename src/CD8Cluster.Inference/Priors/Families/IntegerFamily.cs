using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>integer(low, high): the whole numbers from low to high, equally likely.</summary>
internal sealed class IntegerFamily() : PriorFamily("integer", "low", "high")
{
    public override bool IsInteger => true;

    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => (arguments[0], arguments[1]);

    public override string? Objection(IReadOnlyList<double> arguments)
    {
        (double low, double high) = Support(arguments);
        if (!arguments.All(double.IsInteger) || Math.Max(-low, high) > 1e15)
        {
            return "The bounds must be whole numbers within 1e15 of zero.";
        }

        return low > high ? "The lower bound must not be above the upper." : null;
    }

    public override IDistribution Create(PriorSpec spec) =>
        new Distribution(spec.Support.Low, spec.Support.High - spec.Support.Low + 1);

    private sealed class Distribution(double low, double count) : IDistribution, ILinearSampler
    {
        public Tails Cdf(double x)
        {
            double below = Math.Floor(x) - low + 1;
            return new(below / count, (count - below) / count);
        }

        public double Quantile(Tails at) => low + Math.Floor(count * at.Below);

        public LinearMap Map => new(low, count, IsWhole: true);
    }
}
