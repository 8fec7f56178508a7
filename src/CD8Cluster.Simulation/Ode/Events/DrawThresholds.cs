using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>Keeps the answers of one draw's thresholds, which its triggers read.</summary>
internal sealed class DrawThresholds(EventProgram program, double[] point, double[] scratch, Triggers triggers)
{
    // An equality counts as met, not leapt over, if the gap beyond it is below this share of the quantities around.
    private const double MetShare = 1e-6;

    // A gap below this share of the quantities compared is rounding.
    private const double RoundingShare = 1e-14;

    // For each half of an equality that is being passed through, the gap at which it was found.
    private readonly double?[] lingering = new double?[program.Tests.Length];
    private bool isLingering;

    /// <summary>The smallest level, other than zero, that anything has been compared with.</summary>
    public double FinestLevel { get; private set; }

    public void Reset()
    {
        LeaveEqualities();
        FinestLevel = double.PositiveInfinity;
    }

    /// <summary>Fills in each threshold's gap, and whether its answer would be another, at this time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(double time, Span<double> gaps, Span<bool> isCrossed)
    {
        point[program.TimePlace] = time;
        for (int test = 0; test < gaps.Length; test++)
        {
            Reading reading = Read(test);
            isCrossed[test] = reading.Holds != Held(test);
            gaps[test] = reading.Gap;
        }
    }

    /// <summary>
    /// Takes in a crossing, given the gaps at the start of its step. Returns whether those that were crossed were only
    /// rounding away even then.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool NoteCrossing(ReadOnlySpan<double> earlierGaps)
    {
        bool isGrazing = true;
        for (int test = 0; test < earlierGaps.Length; test++)
        {
            Reading reading = Read(test);
            if (reading.Holds == Held(test))
            {
                continue;
            }

            double earlier = Math.Abs(earlierGaps[test]);
            isGrazing &= earlier <= RoundingShare * reading.Size;

            // No step lands exactly on a == b. So the half that has just stopped holding is kept for one more round.
            bool isMet = reading.Gap > 0 && reading.Gap < MetShare * (reading.Size + earlier);
            if (isMet && program.Thresholds[test].IsHalfOfEquality)
            {
                lingering[test] = reading.Gap;
                isLingering = true;
            }
        }

        return isGrazing;
    }

    /// <summary>Ends that round. Returns whether there was any equality to leave.</summary>
    public bool LeaveEqualities()
    {
        if (!isLingering)
        {
            return false;
        }

        Array.Clear(lingering);
        isLingering = false;
        return true;
    }

    /// <summary>Brings every answer up to date with the point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Answer()
    {
        for (int test = 0; test < lingering.Length; test++)
        {
            Reading reading = Read(test);
            triggers.Set(program.FirstAnswer + test, reading.Holds || reading.Gap == lingering[test] ? 1 : 0);
            FinestLevel = reading.Level > 0 ? Math.Min(FinestLevel, reading.Level) : FinestLevel;
        }
    }

    private bool Held(int test) => point[program.FirstAnswer + test] != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Reading Read(int test)
    {
        ReadOnlySpan<double> values = program.Tests[test].Evaluate(point, scratch);
        return new(values[0] != 0, values[1], values[2], values[3]);
    }

    private readonly record struct Reading(bool Holds, double Gap, double Size, double Level);
}
