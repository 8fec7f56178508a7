using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.LeadIns;

/// <summary>A draw that fails in its lead-in ends with that status, and the observer sees nothing of it.</summary>
internal sealed class LeadInSolver(ISimulator leadIn, double duration, IBatchSolver main) : IBatchSolver, IOutputObserver
{
    private readonly TrajectorySolver before = new(leadIn, [duration]);
    private double[] extended = [];
    private IOutputObserver? observer;

    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        before.Solve(parameters, statuses.Length, streams);
        int drawn = leadIn.ParameterCount;
        int width = drawn + leadIn.OutputCount;
        int needed = checked(statuses.Length * width);
        extended = extended.Length < needed ? new double[needed] : extended;
        for (int draw = 0; draw < statuses.Length; draw++)
        {
            parameters.Slice(draw * drawn, drawn).CopyTo(extended.AsSpan(draw * width));
            before.Outputs(draw, 0).CopyTo(extended.AsSpan((draw * width) + drawn));
        }

        this.observer = observer;
        main.Solve(extended.AsSpan(0, needed), streams, statuses, this);
        for (int draw = 0; draw < statuses.Length; draw++)
        {
            statuses[draw] = before.Status(draw).IsFailure() ? before.Status(draw) : statuses[draw];
        }
    }

    SolveStatus IOutputObserver.Observe(int draw, int timeIndex, ReadOnlySpan<double> outputs) =>
        before.Status(draw).IsFailure() ? before.Status(draw) : observer!.Observe(draw, timeIndex, outputs);
}
