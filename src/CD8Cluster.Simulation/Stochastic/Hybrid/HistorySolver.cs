using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>Solves a batch one history after another.</summary>
internal sealed class HistorySolver(JumpModel model, double[] times) : IBatchSolver
{
    private readonly CountStarter starter = new(model);
    private readonly History history = new(model, times);

    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        for (int draw = 0; draw < statuses.Length; draw++)
        {
            RandomStream random = streams[draw];
            statuses[draw] = starter.Take(draw, statuses.Length, parameters, streams, ref random);
            if (statuses[draw] == SolveStatus.Solved)
            {
                history.Start(parameters.Slice(draw * model.ParameterCount, model.ParameterCount), starter, random);
                statuses[draw] = history.Finish(draw, observer.NextTime(draw, -1), observer);
            }
        }
    }
}
