namespace CD8Cluster.Inference.Priors.Families;

/// <summary>rayleigh(scale), whose most likely value is the scale.</summary>
internal sealed class RayleighFamily() : PositiveArgumentsFamily("rayleigh", "scale")
{
    protected override IContinuous Create(IReadOnlyList<double> arguments) => new Distribution(arguments[0]);

    private sealed class Distribution(double scale) : IContinuous
    {
        // Near zero the lower tail is (x / scale)² / 2, which can underflow where x does not.
        private const double LogOfNegligible = -50;

        public Tails Cdf(double x)
        {
            double logHalfSquare = (2 * Math.Log(x / scale)) - Math.Log(2);
            return logHalfSquare < LogOfNegligible ? Tails.AtLog(logHalfSquare) : Tails.AtLog(-HalfSquare(x)).Flipped;
        }

        public double Quantile(Tails at) =>
            at.LogBelow < LogOfNegligible
                ? scale * Math.Sqrt(2) * Math.Exp(at.LogBelow / 2)
                : scale * Math.Sqrt(-2 * at.LogAbove);

        public double LogDensity(double x) => Math.Log(x / scale) - Math.Log(scale) - HalfSquare(x);

        private double HalfSquare(double x) => 0.5 * (x / scale) * (x / scale);
    }
}
