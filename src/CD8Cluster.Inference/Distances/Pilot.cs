using CD8Cluster.Inference.Regression;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// The simulations that a distance is trained on. An example's inputs are its summaries, and its targets are its
/// parameters, in the space where each prior is a standard normal.
/// </summary>
/// <param name="Latest">The summaries of all models' latest simulations, accepted or not.</param>
/// <param name="Nearest">For each model, those of its recent simulations that lie nearer to the data.</param>
/// <param name="Previous">The metric that found them.</param>
internal sealed record Pilot(
    IReadOnlyList<ReadOnlyMemory<double>> Latest,
    IReadOnlyList<Example[]> Nearest,
    Metric Previous
);
