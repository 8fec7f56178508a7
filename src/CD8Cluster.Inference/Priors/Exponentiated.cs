namespace CD8Cluster.Inference.Priors;

/// <summary>The distribution of a positive value, given that of its natural log.</summary>
internal sealed class Exponentiated(IContinuous ofLog) : IContinuous
{
    public Tails Cdf(double x) => ofLog.Cdf(Math.Log(x));

    public double Quantile(Tails at) => Math.Exp(ofLog.Quantile(at));

    public double FromNormal(double z) => Math.Exp(ofLog.FromNormal(z));

    public double LogDensity(double x) => ofLog.LogDensity(Math.Log(x)) - Math.Log(x);
}
