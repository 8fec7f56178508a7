using MathNet.Numerics;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>The density 1 / (π (1 + x²)), whose tail beyond x is atan(1 / x) / π.</summary>
internal sealed class StandardCauchy : IContinuous
{
    public Tails Cdf(double x) => new(double.Atan2Pi(1, -x), double.Atan2Pi(1, x));

    public double Quantile(Tails at)
    {
        double size = at.Smaller < 0.25 ? 1 / Math.Tan(Math.PI * at.Smaller) : Math.Tan(Math.PI * (0.5 - at.Smaller));
        return at.IsLower ? -size : size;
    }

    public double LogDensity(double x) => -Constants.LnPi - (2 * Math.Log(double.Hypot(1, x)));
}
