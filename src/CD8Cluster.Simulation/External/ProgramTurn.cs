namespace CD8Cluster.Simulation.External;

/// <summary>
/// One thread's spell of asking programs: what cuts it short, and what went wrong in it. The mappers and evaluators
/// between its owner and the solver know nothing of programs, so it is found through the thread. It holds nothing that
/// bears on a draw's result.
/// </summary>
internal sealed class ProgramTurn : IDisposable
{
    [ThreadStatic]
    private static ProgramTurn? current;

    private readonly ProgramTurn? outer = current;
    private readonly List<Complaint> complaints = [];

    public ProgramTurn(CancellationToken stop)
    {
        Stop = stop;
        current = this;
    }

    public static ProgramTurn? Current => current;

    public CancellationToken Stop { get; }

    public int Failures { get; private set; }

    /// <summary>The latest of each status, in order.</summary>
    public IReadOnlyList<Complaint> Complaints => complaints;

    public void Failed(Complaint complaint)
    {
        Failures++;
        complaints.RemoveAll(earlier => earlier.Status == complaint.Status);
        complaints.Add(complaint);
    }

    public void Dispose() => current = outer;
}
