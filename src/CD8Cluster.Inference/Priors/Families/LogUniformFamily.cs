using CD8Cluster.Models;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>loguniform(low, high), whose log is uniform.</summary>
internal sealed class LogUniformFamily() : PriorFamily("loguniform", 2)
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

    public override IDistribution Create(PriorSpec spec)
    {
        double logLow = Math.Log(spec.Support.Low);
        return new Distribution(logLow, Math.Log(spec.Support.High) - logLow);
    }

    private sealed class Distribution(double logLow, double logWidth) : IDistribution
    {
        public Tails Cdf(double x) => Tails.At((Math.Log(x) - logLow) / logWidth);

        public double Quantile(Tails at) => Math.Exp(logLow + (logWidth * at.Below));
    }
}
