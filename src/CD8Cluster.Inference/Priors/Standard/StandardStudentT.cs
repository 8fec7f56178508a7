using MathNet.Numerics;

namespace CD8Cluster.Inference.Priors.Standard;

/// <summary>
/// Student's t. As df / (df + t²) is beta(df / 2, 1 / 2) (Abramowitz and Stegun 1964, 26.7.1), -2 log |t| is that
/// beta's <see cref="LogitBeta"/>.
/// </summary>
internal sealed class StandardStudentT(double degreesOfFreedom) : IContinuous
{
    // The density is flat to rounding this near 0, where the change of variable has no value.
    private const double NearZero = 1e-20;

    private readonly LogitBeta beta = new(0.5 * degreesOfFreedom, 0.5);

    public Tails Cdf(double x)
    {
        Tails twoSided = beta.Cdf(-2 * Math.Log(Math.Abs(x)));
        Tails lower = Tails.AtLog(twoSided.LogBelow - Constants.Ln2);
        return x < 0 ? lower : lower.Flipped;
    }

    public double Quantile(Tails at)
    {
        Tails twoSided = Tails.AtLog(at.LogSmaller + Constants.Ln2);
        double size = Math.Exp(-0.5 * beta.Quantile(twoSided));
        return at.IsLower ? -size : size;
    }

    public double LogDensity(double x)
    {
        double logSize = Math.Log(Math.Max(Math.Abs(x), NearZero));
        return beta.LogDensity(-2 * logSize) - logSize;
    }
}
