using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// How far simulated data lie from measured ones. List a new one in <see cref="DistanceMeasures"/>.
/// A result is exact if it is at most the limit, and otherwise only known to be above it.
/// </summary>
internal interface IDistance
{
    /// <summary>Its name in a study.</summary>
    string Name { get; }

    /// <summary>Whether it pairs simulated and measured replicates by their rank, whoever they belong to.</summary>
    bool IsRanked => false;

    /// <summary>
    /// Whether it is set afresh from each generation's simulations, so that no tolerance is known beforehand.
    /// </summary>
    bool IsTrained { get; }

    /// <summary>
    /// What it compares, where a study has a <see cref="SummarySet"/>: these values, or others made from them.
    /// </summary>
    IEnumerable<SummaryValue> Compare(SummaryProgram program, IReadOnlyList<SummaryValue> values);

    /// <summary>The metric between those summaries for the next generation.</summary>
    Metric Train(Pilot pilot);

    /// <summary>Puts the simulated replicates of one group into the form in which they are compared.</summary>
    void Arrange(Span<double> replicates);

    /// <summary>Adds the squared distance between arranged data to <paramref name="sum"/>.</summary>
    double AddSquared(double sum, double limit, ReadOnlySpan<double> simulated, ReadOnlySpan<double> measured);

    /// <summary>
    /// Simulates one group's measurements, and adds their squared distance from its data to <paramref name="sum"/>.
    /// </summary>
    double AddSimulated(
        double sum,
        double limit,
        DataGroup group,
        ModelValue value,
        RandomStream random,
        Span<double> scratch
    );
}
