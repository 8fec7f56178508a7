using CD8Cluster.Inference.Samplers.Tempering;

namespace CD8Cluster.Inference.Validation;

/// <summary>The [validate] table of a study.</summary>
internal sealed record ValidationSettings
{
    /// <summary>Every sampler can work with a sample of this size.</summary>
    public const int MinAccept = Population.MinParticles;

    /// <summary>Data sets simulated from each model.</summary>
    public int DataSets { get; init; } = 100;

    /// <summary>Prior draws of each model, which all the data sets share.</summary>
    public long Draws { get; init; } = 100_000;

    /// <summary>The size of each data set's posterior sample.</summary>
    public int Accept { get; init; } = 200;
}
