namespace CD8Cluster.Inference.Priors.Families;

/// <summary>beta(a, b).</summary>
internal sealed class BetaFamily() : TwoShapeFamily("beta")
{
    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => (0, 1);

    protected override IDistribution Create(double first, double second) => new Distribution(first, second);

    private sealed class Distribution(double a, double b) : IDistribution
    {
        public Tails Cdf(double x) => Tails.OfBeta(a, b, x, 1 - x);

        public double Quantile(Tails at) => at.BetaQuantile(a, b);
    }
}
