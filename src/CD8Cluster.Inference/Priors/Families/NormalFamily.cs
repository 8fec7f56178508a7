namespace CD8Cluster.Inference.Priors.Families;

/// <summary>normal(mean, sd), or lognormal with the mean and sd of the natural log.</summary>
internal sealed class NormalFamily(string name, bool isLogScale) : LocationScaleFamily(name, isLogScale)
{
    protected override Tails StandardCdf(double z) => Tails.OfNormal(z);

    protected override double StandardQuantile(Tails at) => at.NormalQuantile;
}
