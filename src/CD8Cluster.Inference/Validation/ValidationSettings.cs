using CD8Cluster.Inference.Samplers.Tempering;

namespace CD8Cluster.Inference.Validation;

/// <summary>The [validate] table of a study.</summary>
internal sealed record ValidationSettings
{
    /// <summary>Every sampler can work with a sample of this size.</summary>
    public const int MinAccept = Population.MinParticles;

    /// <summary>Data sets simulated from each model.</summary>
    public int DataSets { get; init; } = 100;

    /// <summary>Draws of each model: those that all the data sets share, or the most that SMC spends on one.</summary>
    public long Draws { get; init; } = 100_000;

    /// <summary>In place of <see cref="Draws"/>, where each data set spends all that it is given.</summary>
    public long Budget { get; init; } = 10_000;

    /// <summary>The size of each data set's posterior sample.</summary>
    public int Accept { get; init; } = 200;
}
