using CD8Cluster.Simulation.Ode.Events;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// One history's events. A threshold on a small count is looked at after every jump. One on a flow is found along the
/// mean path. A large count takes ever shorter leaps as it nears one, and single jumps at the last.
/// </summary>
internal sealed class HistoryEvents
{
    // A leap keeps a threshold this many of its standard deviations away.
    private const double Clearance = 4;
    private const double EarlyShare = 1e-3;

    // Beyond this, single jumps are lost in rounding. Such a count leaps to within this share of a threshold, and over it.
    private const double MaxExactCount = 1e15;
    private const double RoundingShare = 1e-14;

    private readonly HistoryProgram program;
    private readonly Partition partition;
    private readonly MeanPath path;
    private readonly DrawEvents draw;
    private readonly double largeCount;
    private readonly int[] watchedCounts;
    private readonly double[] gaps;
    private readonly double[] startGaps;
    private readonly bool[] isCrossed;
    private bool endsOnCrossing;

    public HistoryEvents(HistoryProgram program, Partition partition, MeanPath path, LeapLimits limits, double lastTime)
    {
        EventProgram events = program.Network.Events!;
        this.program = program;
        this.partition = partition;
        this.path = path;
        largeCount = limits.LargeCount;
        watchedCounts = [.. program.Watched.Intersect(program.Network.Counted)];
        draw = new(events, watchedCounts.Length > 0 ? null : EarlyShare * lastTime);
        gaps = new double[events.Tests.Length];
        startGaps = new double[gaps.Length];
        isCrossed = new bool[gaps.Length];
    }

    /// <summary>See <see cref="EventProgram.Parameters"/>.</summary>
    public ReadOnlySpan<double> Parameters => draw.Parameters;

    public double NextTime => draw.NextTime;

    public void Start(ReadOnlySpan<double> parameters, Handover handover, Span<double> states)
    {
        draw.Start(parameters, handover);
        draw.States.CopyTo(states);
        endsOnCrossing = false;
    }

    public bool AreDue(double time, ReadOnlySpan<double> states)
    {
        states.CopyTo(draw.States);
        return time >= draw.NextTime || HasCrossed(time);
    }

    /// <summary>
    /// After <see cref="AreDue"/>. Counts that events set are made whole, and never negative, which may set off more.
    /// </summary>
    public SolveStatus? Act(double time, Span<double> states, ref RandomStream random)
    {
        SolveStatus? failure = draw.Act(time, endsOnCrossing && HasCrossed(time) ? startGaps : []);
        endsOnCrossing = false;
        draw.States.CopyTo(states);
        foreach (int state in program.Network.Counted)
        {
            states[state] = Individuals.Round(Math.Max(states[state], 0), ref random);
        }

        return failure;
    }

    /// <summary>Marks the large counts that a few jumps could take past a threshold.</summary>
    public void MarkNear(double time, ReadOnlySpan<double> states, Span<bool> isNear)
    {
        foreach (int state in watchedCounts)
        {
            bool isLarge = states[state] >= largeCount && states[state] < MaxExactCount;
            isNear[state] = isLarge && CrossesWithin(time, states, state, largeCount);
        }
    }

    /// <summary>The share of the planned step that may be taken.</summary>
    public double ShareBeforeCrossing(double time, ReadOnlySpan<double> states)
    {
        endsOnCrossing = false;
        if (gaps.Length == 0 || !partition.IsVarying)
        {
            return 1;
        }

        double end = ClearShare(time, states);
        double after = CrossesAt(time, states, end / 2) ? end / 2 : end;
        if (!CrossesAt(time, states, after))
        {
            return end;
        }

        CrossesAt(time, states, 0);
        gaps.CopyTo(startGaps, 0);
        endsOnCrossing = true;

        // To the last bit of the share, or to far less than the last bit of the time.
        for (double before = 0; after - before > 1e-16 * (after + (time / path.Length)) && after > 1e-30; )
        {
            double middle = (before + after) / 2;
            if (middle == before || middle == after)
            {
                break;
            }

            (before, after) = CrossesAt(time, states, middle) ? (before, middle) : (middle, after);
        }

        return Math.Min(Math.Max(after, ShareAboveRounding(states)), end);
    }

    // A leap that stopped exactly on the crossing could be too short to change such a count at all.
    private double ShareAboveRounding(ReadOnlySpan<double> states)
    {
        double share = 0;
        foreach (int state in watchedCounts)
        {
            if (states[state] >= MaxExactCount && partition.Moved.Contains(state))
            {
                share = Math.Max(share, RoundingShare * states[state] / Math.Abs(path.Shift(state, 1)));
            }
        }

        return share;
    }

    private double ClearShare(double time, ReadOnlySpan<double> states)
    {
        double share = 1;
        foreach (int state in watchedCounts)
        {
            if (!partition.Moved.Contains(state))
            {
                continue;
            }

            double variance = path.NoiseRate(state) * path.Length;
            double least = Math.Max(largeCount, RoundingShare * states[state]);
            while (Reach() is var reach && reach > least && CrossesWithin(time, states, state, reach))
            {
                share /= 2;
            }

            double Reach() => Math.Abs(path.Shift(state, share)) + (Clearance * Math.Sqrt(variance * share));
        }

        return share;
    }

    private bool CrossesWithin(double time, ReadOnlySpan<double> states, int state, double reach)
    {
        states.CopyTo(draw.States);
        draw.States[state] = states[state] + reach;
        bool crossesAbove = HasCrossed(time);
        draw.States[state] = Math.Max(states[state] - reach, 0);
        return crossesAbove || HasCrossed(time);
    }

    private bool CrossesAt(double time, ReadOnlySpan<double> states, double share)
    {
        states.CopyTo(draw.States);
        foreach (int state in partition.Moved)
        {
            draw.States[state] += path.Shift(state, share);
        }

        return HasCrossed(time + (share * path.Length));
    }

    private bool HasCrossed(double time)
    {
        draw.Thresholds.Measure(time, gaps, isCrossed);
        return isCrossed.Contains(true);
    }
}
