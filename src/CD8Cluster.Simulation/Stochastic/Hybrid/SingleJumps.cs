using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// Follows the exact channels through one step, while all else keeps to its mean path. Where their rates vary between
/// jumps it thins (Lewis and Shedler 1979): candidates come at a bound of the total rate, and each is kept with the
/// true rate's share of that bound.
/// </summary>
internal sealed class SingleJumps(HistoryRates rates, Partition partition, MeanPath path)
{
    // After this many candidates, a small species may have become large.
    private const int MaxCandidates = 128;

    // A window is shortened if its bound is over twice the present rate, and would give more candidates than this.
    private const double ManyCandidates = 4;

    private static readonly Vector256<double> Thirds = Vector256.Create(0, 1.0 / 3, 2.0 / 3, 1);

    private double[] states = [];
    private double startTime;

    /// <summary>What the jumps have added to each state. The states hold that already.</summary>
    public double[] Added { get; } = new double[rates.StateCount];

    /// <summary>The sum of each change times the share of the step at which it came.</summary>
    public double[] Moments { get; } = new double[rates.StateCount];

    /// <summary>The share of the step that was covered.</summary>
    public double Reached { get; private set; }

    public int Candidates { get; private set; }

    /// <summary>
    /// Goes up to a share of the step, or until the partition no longer holds. Returns why it cannot, or null.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus? Run(double time, double[] states, double end, ref RandomStream random)
    {
        this.states = states;
        startTime = time;
        Array.Clear(Added);
        Array.Clear(Moments);
        rates.Spread(states);
        Candidates = 0;
        Reached = partition.Exact.IsEmpty ? end : 0;
        while (Reached < end && Candidates++ < MaxCandidates)
        {
            (double bound, double until) = partition.IsVarying ? Bound(end) : (Totals(Vector256<double>.Zero)[0], end);
            if (!double.IsFinite(bound))
            {
                return double.IsNaN(bound) ? SolveStatus.NotANumber : SolveStatus.BlowUp;
            }

            double wait = -Math.Log(random.NextUniform()) / (bound * path.Length);
            if (wait >= until - Reached)
            {
                Reached = until;
                continue;
            }

            Reached += wait;
            if (partition.IsVarying)
            {
                Compute(Vector256.Create(Reached));
            }

            if (Choose(bound * random.NextUniform()) is >= 0 and var channel && !TryJump(channel))
            {
                break;
            }
        }

        return null;
    }

    // Steps are short enough for rates to be smooth, so between four samples they cannot rise by a second difference.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Bound, double Until) Bound(double end)
    {
        for (double until = end; ; until = Reached + ((until - Reached) / 4))
        {
            double window = until - Reached;
            Vector256<double> totals = Totals(Vector256.Create(Reached) + (Thirds * window));
            double highest = Math.Max(Math.Max(totals[0], totals[1]), Math.Max(totals[2], totals[3]));
            double early = Math.Abs(totals[0] - (2 * totals[1]) + totals[2]);
            double late = Math.Abs(totals[1] - (2 * totals[2]) + totals[3]);
            double bound = double.IsFinite(highest) ? highest + Math.Max(early, late) : highest;
            bool isLoose = bound > 2 * totals[0] && bound * window * path.Length > ManyCandidates;
            if (!isLoose || Reached + (window / 4) == Reached)
            {
                return (bound, until);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Compute(Vector256<double> shares)
    {
        Span<Vector256<double>> vectors = rates.States;
        foreach (int state in partition.Moved)
        {
            vectors[state] = Vector256.Create(states[state]) + path.Shift(state, shares);
        }

        rates.Compute(Vector256.Create(startTime) + (shares * path.Length));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Totals(Vector256<double> shares)
    {
        Compute(shares);
        ReadOnlySpan<Vector256<double>> values = rates.Values;
        Vector256<double> totals = Vector256<double>.Zero;
        foreach (int channel in partition.Exact)
        {
            totals += values[channel];
        }

        return totals;
    }

    // Negative for a candidate that is thinned out.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Choose(double choice)
    {
        ReadOnlySpan<Vector256<double>> values = rates.Values;
        foreach (int channel in partition.Exact)
        {
            choice -= values[channel].ToScalar();
            if (choice < 0)
            {
                return channel;
            }
        }

        return -1;
    }

    // False if the step must end with this jump.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryJump(int channel)
    {
        bool isWithin = true;
        foreach ((int state, double count) in rates.ChangesOf(channel))
        {
            states[state] += count;
            rates.States[state] = Vector256.Create(states[state]);
            Added[state] += count;
            Moments[state] += count * Reached;
            isWithin &= Math.Abs(Added[state]) <= partition.Allowances[state];
        }

        return isWithin;
    }
}
