namespace CD8Cluster.Simulation.External;

/// <summary>Why a request got no usable answer.</summary>
/// <param name="Status">What the draw fails with.</param>
/// <param name="Account">What the program did, to follow "It".</param>
internal sealed record ProgramFailure(SolveStatus Status, string Account)
{
    /// <summary>The process ended for a reason that is not this request's, which a new one should be given.</summary>
    public bool IsBlameless { get; init; }
}
