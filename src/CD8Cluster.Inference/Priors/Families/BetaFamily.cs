using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors.Standard;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>beta(a, b).</summary>
internal sealed class BetaFamily() : PositiveArgumentsFamily("beta", "a", "b")
{
    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => (0, 1);

    protected override IContinuous Create(IReadOnlyList<double> arguments) =>
        new Distribution(arguments[0], arguments[1]);

    private sealed class Distribution(double a, double b) : IContinuous
    {
        private readonly LogitBeta standard = new(a, b);
        private readonly double oddsAtMean = a / b;

        public Tails Cdf(double x) => standard.Cdf(Standardise(x));

        public double Quantile(Tails at)
        {
            double odds = Elementary.TimesExp(oddsAtMean, standard.Quantile(at));
            return odds < 1 ? odds / (1 + odds) : 1 - (1 / (1 + odds));
        }

        public double LogDensity(double x) => standard.LogDensity(Standardise(x)) - Math.Log(x * (1 - x));

        private double Standardise(double x) => Elementary.LogRatio(x / (1 - x), oddsAtMean);
    }
}
