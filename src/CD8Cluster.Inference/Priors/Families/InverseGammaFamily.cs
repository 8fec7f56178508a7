using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>inverse_gamma(shape, scale): scale over a gamma variable of unit scale.</summary>
internal sealed class InverseGammaFamily() : PositiveArgumentsFamily("inverse_gamma", "shape", "scale")
{
    protected override IContinuous Create(IReadOnlyList<double> arguments) =>
        new Distribution(arguments[0], arguments[1]);

    private sealed class Distribution(double shape, double scale) : IContinuous, IDirectSampler
    {
        private readonly LogGamma standard = new(shape);
        private readonly double harmonicMean = scale / shape;

        public Tails Cdf(double x) => standard.Cdf(Elementary.LogRatio(harmonicMean, x)).Flipped;

        public double Quantile(Tails at) => Elementary.TimesExp(harmonicMean, -standard.Quantile(at.Flipped));

        public double LogDensity(double x) => standard.LogDensity(Elementary.LogRatio(harmonicMean, x)) - Math.Log(x);

        public double Sample(ref RandomStream random) => scale / random.NextGamma(shape);
    }
}
