using CD8Cluster.Inference.Numerics;
using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>loguniform(low, high), whose log is uniform.</summary>
internal sealed class LogUniformFamily() : PriorFamily("loguniform", "low", "high")
{
    public override bool IsLogScale => true;

    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => (arguments[0], arguments[1]);

    public override string? Objection(IReadOnlyList<double> arguments) =>
        Support(arguments) switch
        {
            var (low, high) when low >= high => UniformFamily.BoundsOutOfOrder,
            (<= 0, _) => "The bounds must be positive; they are not logarithms.",
            _ => null,
        };

    public override IDistribution Create(PriorSpec spec) => new Distribution(spec.Support.Low, spec.Support.High);

    private sealed class Distribution(double low, double high) : IDistribution
    {
        private readonly double logWidth = Elementary.LogRatio(high, low);

        public Tails Cdf(double x) =>
            new(Elementary.LogRatio(x, low) / logWidth, Elementary.LogRatio(high, x) / logWidth);

        public double Quantile(Tails at) =>
            at.IsLower
                ? Elementary.TimesExp(low, logWidth * at.Below)
                : Elementary.TimesExp(high, -logWidth * at.Above);
    }
}
