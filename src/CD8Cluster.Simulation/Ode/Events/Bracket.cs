using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Closes in on the first time at which any of several thresholds is crossed, by regula falsi with the weights of
/// Anderson and Björck (1973), and by bisection where that makes no headway.
/// </summary>
internal sealed class Bracket(int thresholdCount)
{
    // The final width, as a share of the time; and its least, as a share of the first upper end.
    private const double WidthShare = 1e-13;
    private const double LeastWidthShare = 1e-16;

    // After this many trials, every other one bisects.
    private const int PatientTrials = 10;

    private readonly double[] lowGaps = new double[thresholdCount];
    private readonly double[] highGaps = new double[thresholdCount];
    private readonly bool[] isCrossedAtHigh = new bool[thresholdCount];
    private double low;
    private double high;
    private double leastWidth;
    private int trials;
    private bool movedHighLast;

    // Whether some trial has found a crossed gap just as it was before: a secant is no use on a plateau.
    private bool isFlat;

    /// <summary>Whether its upper end is as near to the crossing as is needed.</summary>
    public bool IsClosed => high - low <= Width;

    private double Width => Math.Max(WidthShare * high, leastWidth);

    /// <summary>The first call of <see cref="Narrow"/> must then be for <paramref name="end"/>.</summary>
    public void Open(double start, double end, ReadOnlySpan<double> startGaps)
    {
        low = start;
        high = end;
        leastWidth = LeastWidthShare * end;
        trials = 0;
        isFlat = false;
        movedHighLast = false;
        startGaps.CopyTo(lowGaps);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Narrow(double time, ReadOnlySpan<double> gaps, ReadOnlySpan<bool> isCrossed)
    {
        bool movesHigh = isCrossed.Contains(true);
        double[] moved = movesHigh ? highGaps : lowGaps;
        double[] kept = movesHigh ? lowGaps : highGaps;
        for (int i = 0; movesHigh == movedHighLast && i < gaps.Length; i++)
        {
            double weight = 1 - (gaps[i] / moved[i]);
            kept[i] *= weight is > 0 and <= 1 ? weight : 0.5;
            isFlat |= isCrossedAtHigh[i] && gaps[i] == moved[i];
        }

        gaps.CopyTo(moved);
        if (movesHigh)
        {
            high = time;
            isCrossed.CopyTo(isCrossedAtHigh);
        }
        else
        {
            low = time;
        }

        movedHighLast = movesHigh;
        trials++;
    }

    /// <summary>The time to try next: the upper end, once it is closed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double NextTrial()
    {
        if (IsClosed)
        {
            return high;
        }

        double share = 1;
        for (int i = 0; i < lowGaps.Length; i++)
        {
            share = isCrossedAtHigh[i] ? Math.Min(share, lowGaps[i] / (lowGaps[i] - highGaps[i])) : share;
        }

        bool bisects = isFlat || double.IsNaN(share) || (trials > PatientTrials && trials % 2 == 1);
        double estimate = low + ((bisects ? 0.5 : share) * (high - low));

        // A trial that keeps a little way from the ends closes the bracket, once one end is at the root.
        double margin = 0.4 * Width;
        return Math.Clamp(estimate, low + margin, high - margin);
    }
}
