using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>inverse_gamma(shape, scale): scale over a gamma variable of unit scale.</summary>
internal sealed class InverseGammaFamily() : TwoShapeFamily("inverse_gamma")
{
    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => Positive;

    protected override IDistribution Create(double first, double second) => new Distribution(first, second);

    private sealed class Distribution(double shape, double scale) : IDistribution, IDirectSampler
    {
        public Tails Cdf(double x) => Tails.OfGamma(shape, scale / x).Flipped;

        public double Quantile(Tails at) => scale / at.Flipped.GammaQuantile(shape);

        public double Sample(ref RandomStream random) => scale / random.NextGamma(shape);
    }
}
