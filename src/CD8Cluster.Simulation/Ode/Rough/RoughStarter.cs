using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Rough;

/// <summary>As <see cref="Starter"/>, with the quick search of <see cref="RoughRest"/> for steady states.</summary>
internal sealed class RoughStarter(StartProgram program, RoughRest[] rests)
{
    private readonly Frame[] restFrames = Array.ConvertAll(rests, rest => new Frame(rest.Layout));
    private uint doubted;

    /// <summary>It holds the parameters, states and resolution of the draws that were last prepared.</summary>
    public Frame Frame { get; } = new(program.Layout);

    /// <summary>Prepares a draw for each lane, from a place in the order onwards.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(ReadOnlySpan<double> parameters, DrawOrder order, int first, int count)
    {
        int width = program.ParameterCount;
        for (int lane = 0; lane < count; lane++)
        {
            Frame.WriteLane(program.Parameters, lane, parameters.Slice(order[first + lane] * width, width));
        }

        order.Prefetch(parameters, first + count, Frame.LaneCount);
        doubted = 0;
        Frame.Run(program.Initial);
        for (int phase = 0; phase < rests.Length; phase++)
        {
            RestProgram rest = program.Rests[phase];
            Settle(rests[phase], restFrames[phase], rest.States);
            Frame.Run(rest.Restart);
        }
    }

    public bool HasSettled(int lane) => (doubted & (1u << lane)) == 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Settle(RoughRest rest, Frame resting, int[] live)
    {
        int width = program.ParameterCount;
        Frame.Vectors(program.Parameters, width).CopyTo(resting.Vectors(rest.Slots.Parameters, width));
        for (int state = 0; state < live.Length; state++)
        {
            Frame.Vectors(program.States + live[state]).CopyTo(resting.Vectors(rest.Slots.States + state));
        }

        resting.Vectors(rest.Slots.Resolution).Fill(RoughProgram.Least);
        resting.Vectors(rest.Slots.Step).Fill(RoughRest.FirstStep);
        resting.Vectors(rest.Slots.OvershotMask).Clear();
        resting.Run(rest.BeginPhase);
        for (int step = 0; step < RoughRest.Steps; step++)
        {
            resting.Run(rest.Step);
        }

        doubted |= resting.LaneBits(rest.Doubted);
        for (int state = 0; state < live.Length; state++)
        {
            resting.Vectors(rest.Slots.States + state).CopyTo(Frame.Vectors(program.States + live[state]));
        }
    }
}
