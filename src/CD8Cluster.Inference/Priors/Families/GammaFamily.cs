using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>gamma(shape, scale).</summary>
internal sealed class GammaFamily() : PositiveArgumentsFamily("gamma", "shape", "scale")
{
    protected override IContinuous Create(IReadOnlyList<double> arguments) =>
        new Distribution(arguments[0], arguments[1]);

    private sealed class Distribution(double shape, double scale) : IContinuous, IDirectSampler
    {
        private readonly LogGamma standard = new(shape);
        private readonly double mean = shape * scale;

        public Tails Cdf(double x) => standard.Cdf(Elementary.LogRatio(x, mean));

        public double Quantile(Tails at) => Elementary.TimesExp(mean, standard.Quantile(at));

        public double LogDensity(double x) => standard.LogDensity(Elementary.LogRatio(x, mean)) - Math.Log(x);

        public double Sample(ref RandomStream random) => scale * random.NextGamma(shape);
    }
}
