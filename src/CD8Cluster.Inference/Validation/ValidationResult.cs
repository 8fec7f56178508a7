using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Validation;

/// <summary>
/// The inference on one simulated data set. A rank is where the true value fell in its posterior, from 0 to 1;
/// there are none if the true model had too few acceptances.
/// </summary>
internal sealed record Trial(int TrueModel, double[] Probabilities, double[] Ranks);

/// <summary>
/// How near a model comes to the real data, and the share of its own data sets that it comes no nearer to.
/// </summary>
internal sealed record GoodnessOfFit(double Distance, double TypicalDistance, double PValue);

internal sealed record ValidationResult(
    IReadOnlyList<Trial> Trials,
    IReadOnlyList<GoodnessOfFit> Fits,
    IReadOnlyList<Effort> Efforts
)
{
    /// <summary>
    /// For each model, its fit to each data set without the rows; none where the data sets share their draws.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<ModelFit>> SamplerFits { get; init; } = [];

    /// <summary>The most draws of a model that one data set was fitted from; null where there was no limit.</summary>
    public long? DrawsEach { get; init; }
}
