namespace CD8Cluster.Inference.Priors;

/// <summary>The distribution of location + scale × a standard variable.</summary>
internal sealed class LocationScale(IContinuous standard, double location, double scale) : IContinuous
{
    private readonly double logScale = Math.Log(scale);

    public Tails Cdf(double x) => standard.Cdf((x - location) / scale);

    public double Quantile(Tails at) => location + (scale * standard.Quantile(at));

    public double FromNormal(double z) => location + (scale * standard.FromNormal(z));

    public double LogDensity(double x) => standard.LogDensity((x - location) / scale) - logScale;
}
