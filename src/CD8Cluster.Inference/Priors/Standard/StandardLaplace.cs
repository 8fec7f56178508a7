using MathNet.Numerics;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>The density exp(-|x|) / 2.</summary>
internal sealed class StandardLaplace : IContinuous
{
    public Tails Cdf(double x)
    {
        Tails lower = Tails.AtLog(LogDensity(x));
        return x < 0 ? lower : lower.Flipped;
    }

    public double Quantile(Tails at)
    {
        double size = -at.LogSmaller - Constants.Ln2;
        return at.IsLower ? -size : size;
    }

    public double LogDensity(double x) => -Math.Abs(x) - Constants.Ln2;
}
