namespace CD8Cluster.Inference.Validation;

/// <summary>The [validate] table of a study.</summary>
internal sealed record ValidationSettings
{
    /// <summary>Data sets simulated from each model.</summary>
    public int DataSets { get; init; } = 100;

    /// <summary>Prior draws of each model, which all the data sets share.</summary>
    public long Draws { get; init; } = 100_000;

    /// <summary>The size of each data set's posterior sample.</summary>
    public int Accept { get; init; } = 200;
}
