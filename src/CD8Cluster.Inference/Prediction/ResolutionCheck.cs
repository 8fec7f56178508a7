using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Prediction;

/// <summary>
/// Tests a stated resolution on whole curves. A run's trial has tested it only on what is observed, and only up to the
/// last measurement.
/// </summary>
internal static class ResolutionCheck
{
    private const int Draws = 32;

    // The error allowed, as a share of a value and of its curve's peak.
    private const double OfValue = 1e-2;
    private const double OfPeak = 1e-4;

    /// <summary>
    /// The simulator as it is, unless it loses something in one of these draws that a fine solve keeps.
    /// </summary>
    public static ISimulator Vouched(ISimulator simulator, Accuracy accuracy, double[] times, double[] inputs)
    {
        if (!accuracy.IsQuick)
        {
            return simulator;
        }

        double[][] all =
            simulator.ParameterCount == 0
                ?
                [
                    [],
                ]
                : [.. inputs.Chunk(simulator.ParameterCount)];
        int count = Math.Min(Draws, all.Length);
        double[] some = [.. Enumerable.Range(0, count).SelectMany(draw => all[draw * all.Length / count])];
        ISimulator fine = simulator.At(accuracy with { IsQuick = false });
        TrajectorySolver found = Solve(simulator);
        TrajectorySolver truth = Solve(fine);
        bool agrees = Enumerable
            .Range(0, count * simulator.OutputCount)
            .All(curve =>
                Agrees(found, truth, curve / simulator.OutputCount, curve % simulator.OutputCount, times.Length)
            );
        return agrees ? simulator : fine;

        TrajectorySolver Solve(ISimulator tried)
        {
            var solver = new TrajectorySolver(tried, times);
            solver.Solve(some, count);
            return solver;
        }
    }

    // A failed solve has NaN, which agrees with nothing.
    private static bool Agrees(TrajectorySolver found, TrajectorySolver truth, int draw, int output, int times)
    {
        double peak = 0;
        double excess = 0;
        for (int time = 0; time < times; time++)
        {
            double value = truth.Outputs(draw, time)[output];
            peak = Math.Max(peak, Math.Abs(value));
            excess = Math.Max(
                excess,
                Math.Abs(found.Outputs(draw, time)[output] - value) - (OfValue * Math.Abs(value))
            );
        }

        return excess <= OfPeak * peak;
    }
}
