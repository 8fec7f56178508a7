using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>For a draw in which some amplifier has sunk out of the range of numbers.</summary>
/// <param name="IsLost">Whether one has.</param>
/// <param name="EFolds">An upper estimate of how much such species have grown since.</param>
/// <param name="Time">When that was last brought up to date.</param>
/// <param name="GrowthRate">Their fastest growth then.</param>
internal readonly record struct UnderflowState(bool IsLost, double EFolds, double Time, double GrowthRate);

/// <summary>
/// A double ends near 1e-308, and a deep trough can go below that. This notices a species that would have come back.
/// </summary>
internal sealed class UnderflowWatch(
    Frame frame,
    StepperSlots slots,
    RateAnalysis analysis,
    Func<Linearisation> linearisation
)
{
    private const double Lost = 1e-290;
    private const double Faint = 1e-100;

    // Growth that takes a lost species nearly to being no longer faint.
    private const double MaxEFolds = 400;

    private readonly bool[] isFaint = new bool[slots.StateCount];

    /// <summary>Sets what has sunk out of range to zero, as if it had never appeared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Flush(int lane, DrawSizes sizes)
    {
        for (int state = 0; state < slots.StateCount; state++)
        {
            ref double amount = ref frame[slots.States + state, lane];
            if (Math.Abs(amount) < Lost && sizes.Peaks[state] > Faint)
            {
                amount = 0;
                sizes.Peaks[state] = 0;
                if (analysis.Roles[state] == SpeciesRole.Amplifier && !sizes.Underflow.IsLost)
                {
                    sizes.Underflow = new(true, 0, frame[slots.Time, lane], double.NegativeInfinity);
                }
            }
        }
    }

    /// <summary>For a draw that has lost a species.</summary>
    public bool CouldBeBack(int lane, DrawSizes sizes)
    {
        for (int state = 0; state < slots.StateCount; state++)
        {
            isFaint[state] =
                analysis.Roles[state] == SpeciesRole.Amplifier && Math.Abs(frame[slots.States + state, lane]) < Faint;
        }

        if (!isFaint.Contains(true))
        {
            sizes.Underflow = default;
            return false;
        }

        UnderflowState last = sizes.Underflow;
        double time = frame[slots.Time, lane];
        double rate = linearisation().GrowthRate(lane, isFaint);
        double gained = time > last.Time ? Math.Max(rate, last.GrowthRate) * (time - last.Time) : 0;
        sizes.Underflow = new(true, last.EFolds + gained, time, rate);
        return sizes.Underflow.EFolds > MaxEFolds;
    }
}
