using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>uniform(low, high).</summary>
internal sealed class UniformFamily() : PriorFamily("uniform", "low", "high")
{
    public const string BoundsOutOfOrder =
        "The lower bound must be below the upper; to fix a value, give the number alone.";

    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => (arguments[0], arguments[1]);

    public override string? Objection(IReadOnlyList<double> arguments) =>
        Support(arguments) switch
        {
            var (low, high) when low >= high => BoundsOutOfOrder,
            var (low, high) when !double.IsFinite(high - low) => "The bounds are too far apart.",
            _ => null,
        };

    public override IDistribution Create(PriorSpec spec) => new Distribution(spec.Support.Low, spec.Support.High);

    private sealed class Distribution(double low, double high) : IDistribution, ILinearSampler
    {
        private readonly double width = high - low;

        public Tails Cdf(double x) => new((x - low) / width, (high - x) / width);

        public double Quantile(Tails at) => at.IsLower ? low + (width * at.Below) : high - (width * at.Above);

        public LinearMap Map => new(low, width, IsWhole: false);
    }
}
