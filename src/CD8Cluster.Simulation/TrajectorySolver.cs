using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation;

/// <summary>Solves draws to the last time and keeps every output.</summary>
internal sealed class TrajectorySolver(ISimulator model, IReadOnlyList<double> times) : IOutputObserver
{
    private readonly int timeCount = times.Count;
    private double[] values = [];
    private SolveStatus[] statuses = [];

    public IBatchSolver Solver { get; } = model.CreateSolver(times);

    /// <summary>Replaces the results held. <paramref name="parameters"/> holds one draw after another.</summary>
    public void Solve(ReadOnlySpan<double> parameters, int count, DrawStreams streams = default)
    {
        if (statuses.Length < count)
        {
            values = new double[checked(count * timeCount * model.OutputCount)];
            statuses = new SolveStatus[count];
        }

        values.AsSpan(0, count * timeCount * model.OutputCount).Fill(double.NaN);
        Solver.Solve(parameters, streams, statuses.AsSpan(0, count), this);
    }

    public SolveStatus Status(int draw) => statuses[draw];

    /// <summary>NaN at the times that a failed draw did not reach.</summary>
    public ReadOnlySpan<double> Outputs(int draw, int timeIndex) => At(draw, timeIndex);

    SolveStatus IOutputObserver.Observe(int draw, int timeIndex, ReadOnlySpan<double> outputs)
    {
        outputs.CopyTo(At(draw, timeIndex));
        return SolveStatus.Solved;
    }

    private Span<double> At(int draw, int timeIndex) =>
        values.AsSpan(((draw * timeCount) + timeIndex) * model.OutputCount, model.OutputCount);
}
