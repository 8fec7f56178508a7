using CD8Cluster.Inference.Numerics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>The same few draws, solved at one accuracy after another.</summary>
internal sealed class TrialSolves(CompiledProblem problem, double[] parameters, int count)
{
    private (Accuracy Accuracy, PredictionEvaluator Solves)? last;

    public CompiledProblem Problem => problem;

    public int Count => count;

    /// <summary>The first draws of <see cref="SolverAccuracy.Pilot"/>.</summary>
    public static TrialSolves OfPilot(CompiledProblem problem, int maxDraws = int.MaxValue)
    {
        (double[] parameters, int count) = SolverAccuracy.Pilot(problem);
        return new(problem, parameters, Math.Min(count, maxDraws));
    }

    /// <summary>Asking again for the accuracy that was last tried costs nothing.</summary>
    public PredictionEvaluator At(Accuracy tried)
    {
        last = last?.Accuracy == tried ? last : (tried, Solve(tried));
        return last.Value.Solves;
    }

    public (PredictionEvaluator Tried, PredictionEvaluator Reference) At(Accuracy tried, Accuracy reference)
    {
        Func<PredictionEvaluator>[] solves = [() => At(tried), () => Solve(reference)];
        PredictionEvaluator[] both = Concurrently.Map(solves, solve => solve());
        return (both[0], both[1]);
    }

    private PredictionEvaluator Solve(Accuracy accuracy) =>
        PredictionEvaluator.Of(problem.At(accuracy), parameters, count);
}
