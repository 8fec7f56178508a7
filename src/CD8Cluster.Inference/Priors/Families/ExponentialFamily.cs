namespace CD8Cluster.Inference.Priors.Families;

/// <summary>exponential(rate), whose mean is 1 / rate.</summary>
internal sealed class ExponentialFamily() : PositiveArgumentsFamily("exponential", "rate")
{
    protected override IContinuous Create(IReadOnlyList<double> arguments) => new Distribution(arguments[0]);

    private sealed class Distribution(double rate) : IContinuous
    {
        public Tails Cdf(double x) => Tails.AtLog(-rate * x).Flipped;

        public double Quantile(Tails at) => -at.LogAbove / rate;

        public double LogDensity(double x) => Math.Log(rate) - (rate * x);
    }
}
