using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>
/// Student's t, whose heavy tails keep an outlier from pulling the fit. The spread is the scale, of the value or of its
/// natural log.
/// </summary>
internal sealed class StudentNoise(string name, bool isLogScale, double degreesOfFreedom = 4) : INoise
{
    private readonly StandardStudentT standard = new(degreesOfFreedom);

    public string Name => name;

    public IReadOnlyList<string> SpreadKeys => ["scale"];

    public string ShapeKey => "df";

    public bool IsLogScale => isLogScale;

    public INoise WithShape(double shape) => new StudentNoise(name, isLogScale, shape);

    public bool Allows(double centre, double spread) =>
        centre < double.PositiveInfinity && spread is >= 0 and < double.PositiveInfinity;

    // A normal over the root of an independent chi-square, itself over its degrees of freedom.
    public double Sample(double centre, double spread, ref RandomStream random)
    {
        double meanSquare = 2 * random.NextGamma(degreesOfFreedom / 2) / degreesOfFreedom;
        return centre + (spread * random.NextNormal() / Math.Sqrt(meanSquare));
    }

    public double LogDensity(double centre, double spread, double datum) =>
        double.IsInfinity(centre)
            ? double.NegativeInfinity
            : standard.LogDensity((datum - centre) / spread) - Math.Log(spread);

    public Tails Cdf(double centre, double spread, double datum)
    {
        double score = (datum - centre) / spread;
        return double.IsInfinity(score) ? Tails.At(score > 0 ? 1 : 0) : standard.Cdf(score);
    }

    // Below three degrees of freedom the variance is vast or infinite, and says nothing of a usual error.
    public double Width(double centre, double spread) =>
        spread * Math.Sqrt(degreesOfFreedom > 3 ? degreesOfFreedom / (degreesOfFreedom - 2) : 3);
}
