using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Simulation.Ode.Events;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>Hands out the counts at time 0 for the draws of a batch, in order. They are worked out a vector at a time.</summary>
internal sealed class CountStarter(JumpModel model)
{
    // A steady state of zero may be found a little below it.
    private const double NearlyZero = -1e-6;

    private readonly Starter starter = new(model.Start, model.Options);
    private readonly int[] counted = model.Network.CountedAtStart;
    private readonly int[] draws = new int[(int)model.Options.Width];
    private int lane;

    /// <summary>All the model's states, for the draw that was last taken.</summary>
    public double[] States { get; } = new double[model.StateCount];

    /// <summary>Draws must be taken one after another from 0, of a batch of <paramref name="count"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus Take(
        int draw,
        int count,
        ReadOnlySpan<double> parameters,
        in DrawStreams streams,
        ref RandomStream random
    )
    {
        lane = draw & (draws.Length - 1);
        if (lane == 0)
        {
            Span<int> next = draws.AsSpan(0, Math.Min(draws.Length, count - draw));
            for (int place = 0; place < next.Length; place++)
            {
                next[place] = draw + place;
            }

            starter.Prepare(parameters, streams, next);
        }

        SolveStatus status = starter.Take(lane, States, out _);
        foreach (int state in counted)
        {
            status = status == SolveStatus.Solved && States[state] < NearlyZero ? SolveStatus.NegativeCount : status;
            States[state] = Individuals.Round(Math.Max(States[state], 0), ref random);
        }

        return status;
    }

    /// <summary>What the events of the draw that was last taken start from. Their ties get a stream of their own.</summary>
    public Handover HandOver(ref RandomStream random)
    {
        Handover handover = starter.HandOver(lane);
        States.CopyTo(handover.States, 0);
        handover.Random = new StreamKey(random.NextBits(), random.NextBits()).Stream(0);
        return handover;
    }
}
