using System.Runtime.CompilerServices;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Prediction;

/// <summary>Works out a readout's quantities for batches of draws, on one thread.</summary>
internal sealed class ReadoutSolver(CompiledReadout compiled)
{
    private const int MaxValues = 1 << 21;
    private const int MaxDraws = 4096;

    private readonly TrajectorySolver? solver = compiled.Simulator is null
        ? null
        : new(compiled.Simulator, compiled.Times);
    private readonly double[] slots = new double[compiled.Readout.Interpreter.SlotCount];
    private double[] inputs = [];

    /// <summary>The most draws that a batch should hold.</summary>
    public int Capacity { get; } =
        Math.Clamp(MaxValues / (1 + (compiled.Times.Length * (compiled.Simulator?.OutputCount ?? 0))), 8, MaxDraws);

    public SolveStatus Status(int draw) => solver?.Status(draw) ?? SolveStatus.Solved;

    /// <summary>Both spans hold one draw after another. A failed draw's values are NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(ReadOnlySpan<double> parameters, int count, DrawStreams streams, Span<double> values)
    {
        Readout readout = compiled.Readout;
        int width = readout.InputNames.Count;
        inputs = inputs.Length < count * width ? new double[count * width] : inputs;
        for (int draw = 0; draw < count; draw++)
        {
            ReadOnlySpan<double> drawn = parameters.Slice(draw * readout.ParameterCount, readout.ParameterCount);
            readout.Complete(drawn, inputs.AsSpan(draw * width, width));
        }

        solver?.Solve(inputs, count, streams);
        for (int draw = 0; draw < count; draw++)
        {
            Span<double> own = values.Slice(draw * readout.Count, readout.Count);
            if (Status(draw).IsFailure())
            {
                own.Fill(double.NaN);
                continue;
            }

            inputs.AsSpan(draw * width, width).CopyTo(slots);
            for (int reading = 0; reading < compiled.Places.Length; reading++)
            {
                (int output, int[] times) = compiled.Places[reading];
                ReadingKind kind = readout.Readings[reading].Kind;
                slots[width + reading] =
                    kind == ReadingKind.AtTime
                        ? solver!.Outputs(draw, times[0])[output]
                        : Peak(draw, output, times, kind);
            }

            readout.Interpreter.Run(slots, own);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Peak(int draw, int output, int[] times, ReadingKind kind)
    {
        int best = -1;
        double top = double.NegativeInfinity;
        double shift = 0;
        for (int step = 0; step < times.Length; step++)
        {
            double value = solver!.Outputs(draw, times[step])[output];
            if (value > top)
            {
                best = step;
                top = value;
            }
        }

        if (compiled.IsSmooth && best > 0 && best < times.Length - 1)
        {
            double before = solver!.Outputs(draw, times[best - 1])[output];
            double after = solver.Outputs(draw, times[best + 1])[output];

            // A trajectory that climbs to a plateau has a corner there, over which a parabola would overshoot.
            if (after < top && double.IsFinite(before + after + top))
            {
                shift = 0.5 * (before - after) / (before - (2 * top) + after);
                top -= 0.25 * (before - after) * shift;
            }
        }

        if (best < 0)
        {
            return double.NaN;
        }

        return kind == ReadingKind.Peak ? top : compiled.Until * (best + shift) / CompiledReadout.PeakSteps;
    }
}
