namespace CD8Cluster.Simulation.External;

/// <summary>Why a request got no usable answer.</summary>
/// <param name="Status">What the draw fails with.</param>
/// <param name="Account">What the program did, to follow "It".</param>
internal sealed record ProgramFailure(SolveStatus Status, string Account)
{
    /// <summary>The process ended before it had read the request.</summary>
    public bool IsUnread { get; init; }

    /// <summary>The process was ended from outside, as by a job scheduler.</summary>
    public bool WasStopped { get; init; }
}
