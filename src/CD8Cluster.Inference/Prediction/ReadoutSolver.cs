using System.Runtime.CompilerServices;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Prediction;

/// <summary>A readout ready to solve. Threads share it.</summary>
internal sealed class CompiledReadout
{
    /// <summary>A peak is the best of this many even steps from 0, refined by a parabola through its neighbours.</summary>
    public const int PeakSteps = 120;

    public CompiledReadout(Readout readout, double until, SolverOptions options)
    {
        List<Expr> outputs = [.. readout.Readings.Select(reading => reading.Value).Distinct()];
        double[] grid = readout.Readings.All(reading => reading.Kind == ReadingKind.AtTime) ? [] : [.. Enumerable.Range(0, PeakSteps + 1).Select(step => until * step / PeakSteps)];
        (Readout, Until) = (readout, until);
        Times = [.. readout.Readings.Select(reading => reading.Time).Concat(grid).Distinct().Order()];
        Places = [.. readout.Readings.Select(reading => (
            outputs.IndexOf(reading.Value),
            (reading.Kind == ReadingKind.AtTime ? [reading.Time] : grid).Select(time => Array.BinarySearch(Times, time)).ToArray()))];
        Model = outputs.Count == 0 ? null : new(readout.Equations with { Outputs = [.. outputs.Select(output => new ModelOutput("", output))] }, readout.ParameterNames, options);
    }

    public Readout Readout { get; }

    public double Until { get; }

    public double[] Times { get; }

    /// <summary>For each reading, its output and the indices of the times that it looks at.</summary>
    public (int Output, int[] Times)[] Places { get; }

    /// <summary>Null where nothing needs a solve.</summary>
    public CompiledModel? Model { get; }
}

/// <summary>Works out a readout's quantities for batches of draws, on one thread.</summary>
internal sealed class ReadoutSolver(CompiledReadout compiled)
{
    private const int MostValues = 1 << 21, MostDraws = 4096;

    private readonly TrajectorySolver? solver = compiled.Model is null ? null : new(compiled.Model, compiled.Times);
    private readonly double[] slots = new double[compiled.Readout.Tape.SlotCount];

    /// <summary>The most draws that a batch should hold.</summary>
    public int Capacity { get; } = Math.Clamp(MostValues / (1 + (compiled.Times.Length * (compiled.Model?.OutputCount ?? 0))), 8, MostDraws);

    public SolveStatus Status(int draw) => solver?.Status(draw) ?? SolveStatus.Solved;

    /// <summary>Both spans hold one draw after another. A failed draw's values are NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(ReadOnlySpan<double> parameters, int count, Span<double> values)
    {
        Readout readout = compiled.Readout;
        int width = readout.ParameterCount;
        solver?.Solve(parameters, count);
        for (int draw = 0; draw < count; draw++)
        {
            Span<double> own = values.Slice(draw * readout.Count, readout.Count);
            if (Status(draw).IsFailure())
            {
                own.Fill(double.NaN);
                continue;
            }

            parameters.Slice(draw * width, width).CopyTo(slots);
            for (int reading = 0; reading < compiled.Places.Length; reading++)
            {
                (int output, int[] times) = compiled.Places[reading];
                ReadingKind kind = readout.Readings[reading].Kind;
                slots[width + reading] = kind == ReadingKind.AtTime ? solver!.Outputs(draw, times[0])[output] : Peak(draw, output, times, kind);
            }

            readout.Tape.Run(slots, own);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Peak(int draw, int output, int[] times, ReadingKind kind)
    {
        (int best, double top, double shift) = (-1, double.NegativeInfinity, 0);
        for (int step = 0; step < times.Length; step++)
        {
            double value = solver!.Outputs(draw, times[step])[output];
            (best, top) = value > top ? (step, value) : (best, top);
        }

        if (best > 0 && best < times.Length - 1)
        {
            double before = solver!.Outputs(draw, times[best - 1])[output], after = solver.Outputs(draw, times[best + 1])[output];

            // A course that climbs to a plateau has a corner there, over which a parabola would overshoot.
            if (after < top && double.IsFinite(before + after + top))
            {
                shift = 0.5 * (before - after) / (before - (2 * top) + after);
                top -= 0.25 * (before - after) * shift;
            }
        }

        return best < 0 ? double.NaN : kind == ReadingKind.Peak ? top : compiled.Until * (best + shift) / CompiledReadout.PeakSteps;
    }
}
