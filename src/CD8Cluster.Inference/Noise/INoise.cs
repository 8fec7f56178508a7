using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Noise;

/// <summary>
/// An observation model: how a measurement scatters about a model's value, the centre. List a new one in
/// <see cref="NoiseModels"/>. For log-scale noise, centres, data and densities are those of the logs.
/// </summary>
internal interface INoise
{
    /// <summary>Solver error can carry a mean count or a probability this far out of its range.</summary>
    const double Slack = 1e-6;

    /// <summary>Its name in a study.</summary>
    string Name { get; }

    /// <summary>The keys of which a study gives one for the spread; empty if there is none.</summary>
    IReadOnlyList<string> SpreadKeys { get; }

    /// <summary>Finishes the sentence "the spread must be ...".</summary>
    string SpreadRule => "positive";

    /// <summary>The key of a fixed positive number that sets its shape, if it has one.</summary>
    string? ShapeKey => null;

    bool IsLogScale => false;

    /// <summary>False for exact measurements, which have no likelihood.</summary>
    bool HasDensity => true;

    /// <summary>
    /// Whether it is additive and normal, so that the mean and the sum of squares of replicates say all.
    /// </summary>
    bool IsGaussian => false;

    bool IsCount => false;

    /// <summary>Whether the centre is a probability, and not in the units of the data.</summary>
    bool CentreIsProbability => false;

    /// <summary>
    /// Whether the noise is defined here. A centre of minus infinity, the log of zero, is allowed: it fits nothing.
    /// </summary>
    bool Allows(double centre, double spread);

    double Sample(double centre, double spread, ref RandomStream random);

    /// <summary>NaN where the noise has no density, as at zero spread.</summary>
    double LogDensity(double centre, double spread, double datum);

    /// <summary>The probabilities of a measurement up to and including the datum, and of one above it.</summary>
    Tails Cdf(double centre, double spread, double datum);

    /// <summary>The standard deviation, in the units of the centre.</summary>
    double Width(double centre, double spread);

    /// <summary>The factor that takes a centre to the units of the data.</summary>
    double DataPerCentre(double spread) => 1;

    /// <summary>What a datum must be, if this one is not; otherwise null. The spread is null where it varies.</summary>
    string? Objection(double datum, double? spread) => null;

    INoise WithShape(double shape) => this;
}
