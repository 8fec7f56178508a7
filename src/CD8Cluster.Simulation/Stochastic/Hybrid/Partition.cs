using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// Sorts the terms for one step. A channel leaps if every species that it changes is large, and is otherwise followed
/// jump by jump (after Cao, Gillespie and Petzold 2006).
/// </summary>
internal sealed class Partition(HistoryProgram program, HistoryRates rates, LeapLimits limits)
{
    // Single jumps may change a species that leaps depend on by this share, before the step must end.
    private const double MaxShift = 0.1;

    private readonly int[] exact = new int[rates.ChannelCount];
    private readonly int[] drifting = new int[rates.TermCount];
    private readonly int[] moved = new int[rates.StateCount];
    private readonly bool[] isMoved = new bool[rates.StateCount];
    private readonly bool[] isRead = new bool[rates.StateCount];

    // For each state, the largest change for which it counts as large. While these stand, so does the sorting.
    private readonly double[] capacities = new double[rates.StateCount];
    private int exactCount;
    private int leapingCount;
    private int movedCount;

    /// <summary>The channels that are followed jump by jump.</summary>
    public ReadOnlySpan<int> Exact => exact.AsSpan(0, exactCount);

    public ReadOnlySpan<int> Leaping => drifting.AsSpan(0, leapingCount);

    /// <summary>The channels that leap, and then the flows.</summary>
    public ReadOnlySpan<int> Drifting => drifting.AsSpan(0, leapingCount + rates.TermCount - rates.ChannelCount);

    /// <summary>The states that those change.</summary>
    public ReadOnlySpan<int> Moved => moved.AsSpan(0, movedCount);

    /// <summary>For each state, how far single jumps may take it within the step.</summary>
    public double[] Allowances { get; } = new double[rates.StateCount];

    /// <summary>Whether anything changes between single jumps.</summary>
    public bool IsVarying => movedCount > 0 || program.Network.Curves.Length > 0;

    /// <summary>Whether events wait on any species.</summary>
    public bool IsWatched => program.Watched.Length > 0;

    /// <summary>For a new draw, whose channels may make other changes.</summary>
    public void Reset()
    {
        Array.Clear(capacities);
        Sort();
    }

    /// <summary>A species that <paramref name="isNearThreshold"/> is never large.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(ReadOnlySpan<double> states, ReadOnlySpan<bool> isNearThreshold)
    {
        bool hasChanged = false;
        foreach (int state in program.Network.Counted)
        {
            double capacity = isNearThreshold[state]
                ? 0
                : double.MinNative(Math.Floor(states[state] / limits.LargeCount), rates.LargestChanges[state]);
            hasChanged |= capacity != capacities[state];
            capacities[state] = capacity;
        }

        if (hasChanged)
        {
            Sort();
        }

        SetAllowances(states);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sort()
    {
        Array.Clear(isMoved);
        Array.Clear(isRead);
        exactCount = 0;
        leapingCount = 0;
        movedCount = 0;
        for (int term = 0; term < rates.TermCount; term++)
        {
            ReadOnlySpan<Change> changes = rates.ChangesOf(term);
            if (term >= rates.ChannelCount)
            {
                Drift(term, leapingCount + term - rates.ChannelCount);
            }
            else if (!changes.IsEmpty && AreLarge(changes))
            {
                Drift(term, leapingCount++);
            }
            else if (!changes.IsEmpty)
            {
                exact[exactCount++] = term;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreLarge(ReadOnlySpan<Change> changes)
    {
        foreach ((int state, double count) in changes)
        {
            if (Math.Abs(count) > capacities[state])
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Drift(int term, int place)
    {
        drifting[place] = term;
        foreach (int state in program.Reads[term])
        {
            isRead[state] = true;
        }

        foreach ((int state, _) in rates.ChangesOf(term))
        {
            if (!isMoved[state])
            {
                isMoved[state] = true;
                moved[movedCount++] = state;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetAllowances(ReadOnlySpan<double> states)
    {
        for (int state = 0; state < states.Length; state++)
        {
            double shift = states[state] >= limits.LargeCount ? MaxShift * states[state] : 0;
            Allowances[state] = isRead[state] || isMoved[state] ? shift : double.PositiveInfinity;
        }

        foreach (int state in program.Watched)
        {
            Allowances[state] = 0;
        }

        foreach (int state in program.Driving)
        {
            Allowances[state] = 0;
        }
    }
}
