using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// Moves the large species and the flows over the part of a step that single jumps have covered. It is the weak
/// trapezoidal leap of Anderson and Koyama (2012): Poisson counts at the starting rates a for the first half, and at
/// 2 a* - a for the second, where a* are the rates half way. The mean path's curvature makes its mean third order.
/// </summary>
internal sealed class Leap(HistoryRates rates, Partition partition, MeanPath path, SingleJumps jumps)
{
    // From this mean on, a count flows: it is a rounded normal with the Poisson's variance and skew.
    private const double FlowingMean = 30;

    // Rounding adds 1/12 to the variance, and the skew 1/18.
    private const double AddedVariance = 5.0 / 36;

    // Rounding may leave the chances of all counts a little short of 1.
    private const double NegligibleChance = 1e-17;

    private readonly double[] middle = new double[rates.StateCount];
    private readonly double[] middleRates = new double[rates.TermCount];

    /// <summary>Returns why it cannot be made, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus? Make(double time, double[] states, ref RandomStream random)
    {
        double share = jumps.Reached;
        SolveStatus? failure = partition.Leaping.IsEmpty || share == 0 ? null : LeapChannels(time, states, ref random);
        foreach (int flow in partition.Drifting[partition.Leaping.Length..])
        {
            int state = rates.ChangesOf(flow)[0].State;
            states[state] += path.Shift(state, share);
        }

        return failure;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double NextCount(double mean, ref RandomStream random)
    {
        if (mean >= FlowingMean)
        {
            double z = random.NextNormal();
            return Math.Max(0, Math.Floor(mean + (Math.Sqrt(mean - AddedVariance) * z) + (((z * z) + 2) / 6)));
        }

        if (mean <= 0)
        {
            return 0;
        }

        // By inversion. Most small means give nothing, and the chance of that is at least 1 - mean.
        double count = 0;
        double left = random.NextUniform();
        double chance = left < 1 - mean ? 1 : Math.Exp(-mean);
        while (left > chance && (chance > NegligibleChance || count < mean))
        {
            left -= chance;
            count++;
            chance *= mean / count;
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? LeapChannels(double time, double[] states, ref RandomStream random)
    {
        double share = jumps.Reached;
        double half = share * path.Length / 2;
        ReadOnlySpan<double> startRates = path.StartRates;
        foreach (int channel in partition.Leaping)
        {
            Apply(channel, NextCount(half * startRates[channel], ref random), states);
        }

        // Single jumps count by the part of the step that followed them.
        for (int state = 0; state < states.Length; state++)
        {
            middle[state] = states[state] - (jumps.Moments[state] / share);
        }

        foreach (int flow in partition.Drifting[partition.Leaping.Length..])
        {
            int state = rates.ChangesOf(flow)[0].State;
            middle[state] += path.Shift(state, share / 2);
        }

        rates.Evaluate(time + half, middle, middleRates);
        foreach (int channel in partition.Leaping)
        {
            double mean =
                (half * ((2 * middleRates[channel]) - startRates[channel]))
                + (share * share * share * path.Curvature(channel));
            if (!double.IsFinite(mean))
            {
                return double.IsNaN(middleRates[channel]) ? SolveStatus.NotANumber : SolveStatus.BlowUp;
            }

            Apply(channel, NextCount(mean, ref random), states);
        }

        return null;
    }

    // The limit on turnover makes running out all but impossible. If it happens, the channel takes what is there.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Apply(int channel, double times, double[] states)
    {
        ReadOnlySpan<Change> changes = times > 0 ? rates.ChangesOf(channel) : [];
        foreach ((int state, double count) in changes)
        {
            if (states[state] + (times * count) < 0)
            {
                times = Math.Floor(states[state] / -count);
            }
        }

        foreach ((int state, double count) in changes)
        {
            states[state] += times * count;
        }
    }
}
