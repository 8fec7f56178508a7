namespace CD8Cluster.Inference.Stages;

/// <summary>
/// Numbers of which each index of a stage has its own, such as the particle that it moves. They travel with the ranges
/// that need them, so that no node is sent them all.
/// </summary>
internal interface IStageInputs
{
    /// <summary>How many numbers an index has.</summary>
    int Width { get; }

    /// <summary>Those of every index, one after another.</summary>
    double[] Values();

    /// <summary>Puts back those of some indices. Threads may do so at once.</summary>
    void Supply(long start, ReadOnlySpan<double> values);
}
