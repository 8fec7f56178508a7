namespace CD8Cluster.Inference.Priors.Families;

/// <summary>laplace(location, scale), or loglaplace with those of the natural log.</summary>
internal sealed class LaplaceFamily(string name, bool isLogScale) : LocationScaleFamily(name, isLogScale)
{
    protected override Tails StandardCdf(double z) => Tails.OfLaplace(z);

    protected override double StandardQuantile(Tails at) => at.LaplaceQuantile;
}
