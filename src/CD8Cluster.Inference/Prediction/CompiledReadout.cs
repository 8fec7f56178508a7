using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Prediction;

/// <summary>A readout ready to solve. Threads share it.</summary>
internal sealed class CompiledReadout
{
    /// <summary>
    /// A peak is the best of this many even steps from 0, refined by a parabola through its neighbours.
    /// </summary>
    public const int PeakSteps = 120;

    public CompiledReadout(Readout readout, double until, SolverOptions options)
    {
        Readout = readout;
        Until = until;
        IsSmooth = !options.Dynamics.IsRandom;
        List<Expr> outputs = [.. readout.Readings.Select(reading => reading.Value).Distinct()];
        bool seeksPeaks = readout.Readings.Any(reading => reading.Kind != ReadingKind.AtTime);
        double[] grid = seeksPeaks
            ? [.. Enumerable.Range(0, PeakSteps + 1).Select(step => until * step / PeakSteps)]
            : [];
        Times = [.. readout.Readings.Select(reading => reading.Time).Concat(grid).Distinct().Order()];
        Places = [.. readout.Readings.Select(reading => (outputs.IndexOf(reading.Value), TimesOf(reading)))];
        Simulator =
            outputs.Count == 0 ? null : Simulators.Compile(readout.Equations, outputs, readout.InputNames, options);

        int[] TimesOf(Reading reading) =>
            Array.ConvertAll(reading.Kind == ReadingKind.AtTime ? [reading.Time] : grid, time =>
                Array.BinarySearch(Times, time)
            );
    }

    public Readout Readout { get; }

    public double Until { get; }

    /// <summary>False for a random history, whose peak no parabola can refine.</summary>
    public bool IsSmooth { get; }

    public double[] Times { get; }

    /// <summary>For each reading, its output and the indices of the times that it looks at.</summary>
    public (int Output, int[] Times)[] Places { get; }

    /// <summary>Null where nothing needs a solve.</summary>
    public ISimulator? Simulator { get; }
}
