using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// The mean path of the leaping species and the flows over one step, by Kutta's third-order method. The step is chosen
/// here, before any random number is drawn, so refusing one biases nothing.
/// </summary>
internal sealed class MeanPath(HistoryRates rates, Partition partition, LeapLimits limits, double flowTolerance)
{
    private const double Safety = 0.85;
    private const double MaxGrowth = 4;
    private const double MinShrink = 0.1;

    // Noise is forgotten after this many turnovers.
    private const double MemoryTurnovers = 6;

    // A flow is followed down to this share of its peak, and to this amount before it has one.
    private const double FlowDepth = 1e-12;
    private const double FlowFloor = 1e-30;

    // A step this short, as a share of the time, may pass a jump in a rate.
    private const double InstantShare = 1e-13;
    private const double ShortestStep = 1e-290;

    private readonly double[] startRates = new double[rates.TermCount];
    private readonly double[] middleRates = new double[rates.TermCount];
    private readonly double[] endRates = new double[rates.TermCount];
    private readonly double[] startSlopes = new double[rates.StateCount];
    private readonly double[] middleSlopes = new double[rates.StateCount];
    private readonly double[] endSlopes = new double[rates.StateCount];
    private readonly double[] trial = new double[rates.StateCount];
    private readonly Cubic[] cubics = new Cubic[rates.StateCount];

    // Negative for a species that is counted.
    private readonly double[] peaks = new double[rates.StateCount];
    private double suggested;

    public double Length { get; private set; }

    public ReadOnlySpan<double> StartRates => startRates;

    public void Reset(ReadOnlySpan<int> counted)
    {
        suggested = double.PositiveInfinity;
        Array.Clear(peaks);
        foreach (int state in counted)
        {
            peaks[state] = -1;
        }
    }

    /// <summary>Takes a step of at most <paramref name="longest"/>. Returns why none can be taken, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus? Plan(double time, ReadOnlySpan<double> states, double longest)
    {
        Length = longest;
        if (!partition.IsVarying)
        {
            return null;
        }

        if (Slopes(time, states, startRates, startSlopes) is var sum && !double.IsFinite(sum))
        {
            return double.IsNaN(sum) ? SolveStatus.NotANumber : SolveStatus.BlowUp;
        }

        Length = Math.Min(Math.Min(longest, suggested), TurnoverLimit(states, longest));
        while (true)
        {
            double error = Try(time, states);
            double factor = double.IsNaN(error)
                ? MinShrink
                : Math.Clamp(Safety / Math.Cbrt(error), MinShrink, MaxGrowth);
            if (error <= 1)
            {
                // A step that was cut short by a stop says nothing against a longer one.
                suggested = Length == longest && factor > 1 ? Math.Max(suggested, factor * Length) : factor * Length;
                FitCubics(states);
                return null;
            }

            Length *= factor;
            if (Length < ShortestStep)
            {
                return double.IsFinite(error) ? SolveStatus.StepTooSmall : SolveStatus.BlowUp;
            }
        }
    }

    /// <summary>How far a state that is moved has gone, at a share of the step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Shift(int state, double share)
    {
        (double linear, double square, double cube) = cubics[state];
        return share * (linear + (share * (square + (share * cube))));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<double> Shift(int state, Vector256<double> shares)
    {
        (double linear, double square, double cube) = cubics[state];
        return shares * (Vector256.Create(linear) + (shares * (Vector256.Create(square) + (shares * cube))));
    }

    /// <summary>What Simpson's rule adds to the midpoint rule, for a term's jumps over the whole step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Curvature(int term) => Length / 6 * (startRates[term] - (2 * middleRates[term]) + endRates[term]);

    /// <summary>For each state, the sum over leaping channels of rate × change², which is its variance in unit time.</summary>
    public double NoiseRate(int state)
    {
        double sum = 0;
        foreach (int channel in partition.Leaping)
        {
            foreach ((int changed, double count) in rates.ChangesOf(channel))
            {
                sum += changed == state ? Math.Max(startRates[channel], endRates[channel]) * count * count : 0;
            }
        }

        return sum;
    }

    // Returns the sum of the rates' sizes, which is finite only if all are.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Slopes(double time, ReadOnlySpan<double> states, double[] termRates, double[] slopes)
    {
        rates.Evaluate(time, states, termRates);
        Array.Clear(slopes);
        double sum = 0;
        foreach (int term in partition.Drifting)
        {
            sum += Math.Abs(termRates[term]);
            foreach ((int state, double count) in rates.ChangesOf(term))
            {
                slopes[state] += count * termRates[term];
            }
        }

        return sum;
    }

    // At a balance the mean path is flat however long the step, but the noise is forgotten as individuals turn over.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double TurnoverLimit(ReadOnlySpan<double> states, double longest)
    {
        Span<double> losses = trial;
        losses.Clear();
        foreach (int channel in partition.Leaping)
        {
            foreach ((int state, double count) in rates.ChangesOf(channel))
            {
                losses[state] -= count < 0 ? count * startRates[channel] : 0;
            }
        }

        double limit = double.PositiveInfinity;
        foreach (int state in partition.Moved)
        {
            double lifetime = losses[state] > 0 ? states[state] / losses[state] : double.PositiveInfinity;
            bool isSlight = states[state] * limits.Tolerance >= 1 && !partition.IsWatched;
            bool isFar = isSlight && longest > MemoryTurnovers * lifetime;
            limit = double.MinNative(limit, lifetime * (isFar ? limits.FarTurnover : limits.MaxTurnover));
        }

        return limit;
    }

    // The error as a multiple of what is allowed.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Try(double time, ReadOnlySpan<double> states)
    {
        states.CopyTo(trial);
        foreach (int state in partition.Moved)
        {
            trial[state] = states[state] + (Length / 2 * startSlopes[state]);
        }

        Slopes(time + (Length / 2), trial, middleRates, middleSlopes);
        foreach (int state in partition.Moved)
        {
            trial[state] = states[state] + (Length * ((2 * middleSlopes[state]) - startSlopes[state]));
        }

        Slopes(time + Length, trial, endRates, endSlopes);
        double worst = 0;
        foreach (int state in partition.Moved)
        {
            double error = Length / 6 * (startSlopes[state] - (2 * middleSlopes[state]) + endSlopes[state]);
            worst = Math.Max(
                worst,
                Math.Abs(error) / Allowed(state, Math.Max(Math.Abs(states[state]), Math.Abs(trial[state])))
            );
        }

        if (Length < InstantShare * time && double.IsFinite(worst) && partition.Leaping.IsEmpty)
        {
            return 0;
        }

        double coarseness = rates.Coarseness(time, states, time + Length, trial);
        return coarseness > 0 && Length > InstantShare * time
            ? Math.Max(worst, coarseness * coarseness * coarseness)
            : worst;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Allowed(int state, double size) =>
        peaks[state] < 0
            ? (limits.Tolerance * size) + (limits.NoiseShare * Math.Sqrt(size))
            : flowTolerance * (size + (FlowDepth * peaks[state]) + FlowFloor);

    // The integral of the parabola through the three slopes.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FitCubics(ReadOnlySpan<double> states)
    {
        foreach (int state in partition.Moved)
        {
            double start = Length * startSlopes[state];
            double middle = Length * middleSlopes[state];
            double end = Length * endSlopes[state];
            cubics[state] = new(
                start,
                (2 * middle) - (1.5 * start) - (0.5 * end),
                2 * (start - (2 * middle) + end) / 3
            );
            peaks[state] = peaks[state] < 0 ? peaks[state] : Math.Max(peaks[state], Math.Abs(states[state]));
        }
    }

    private readonly record struct Cubic(double Linear, double Square, double Cube);
}
