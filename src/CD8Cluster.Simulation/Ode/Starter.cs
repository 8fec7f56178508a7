using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Events;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Ode;

/// <summary>Works out the states at time 0, for a vector of draws at once.</summary>
internal sealed class Starter
{
    private readonly int parameterCount;
    private readonly StartProgram program;
    private readonly Frame frame;
    private readonly SteadyStateSearch[] searches;
    private readonly SolveStatus[] statuses;

    // One for each lane, if the model has events.
    private readonly Handover[] handovers;

    // One for each rest, once a draw has come a second time. Events may take random numbers, so they rule this out.
    private RestMemory[]? memories;

    public Starter(StartProgram program, SolverOptions options)
    {
        this.program = program;
        parameterCount = program.ParameterCount;
        frame = new(program.Layout);
        searches = [.. program.Rests.Select(rest => new SteadyStateSearch(rest, options, parameterCount))];
        statuses = new SolveStatus[frame.LaneCount];
        handovers = program.HasEvents ? [.. statuses.Select(_ => new Handover(program.StateCount))] : [];
    }

    public long Steps => searches.Sum(search => search.Steps);

    /// <summary>
    /// <paramref name="parameters"/> holds a whole batch, and <paramref name="draws"/> picks one of it for each lane.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(ReadOnlySpan<double> parameters, in DrawStreams streams, ReadOnlySpan<int> draws)
    {
        for (int lane = 0; lane < draws.Length; lane++)
        {
            frame.WriteLane(program.Parameters, lane, parameters.Slice(draws[lane] * parameterCount, parameterCount));
            statuses[lane] = SolveStatus.Solved;
        }

        for (int lane = 0; program.HasEvents && lane < draws.Length; lane++)
        {
            handovers[lane].Holds.Clear();
            handovers[lane].Random = streams[draws[lane]];
        }

        if (memories is null && streams.IsRepeat && !program.HasEvents)
        {
            memories = NewMemories();
        }

        frame.Run(program.Initial);
        for (int phase = 0; phase < searches.Length; phase++)
        {
            Settle(phase, parameters, streams, draws);
            frame.Run(program.Rests[phase].Restart);
        }

        frame.Run(program.FindNotFinite);
    }

    /// <summary><paramref name="stated"/> is the resolution that the model or the study states, or zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus Take(int lane, Span<double> states, out double stated)
    {
        frame.ReadLane(program.States, lane, states);
        stated = StatedResolution(lane);
        return statuses[lane] == SolveStatus.Solved && frame[program.NotFinite, lane] != 0
            ? SolveStatus.NotANumber
            : statuses[lane];
    }

    /// <summary>What the lane's events start from.</summary>
    public Handover HandOver(int lane)
    {
        frame.ReadLane(program.States, lane, handovers[lane].States);
        return handovers[lane];
    }

    private double StatedResolution(int lane) =>
        frame[program.Resolution, lane] is > 0 and < double.PositiveInfinity and var given ? given : 0;

    private RestMemory[] NewMemories() => [.. program.Rests.Select(rest => new RestMemory(rest, program.Numbered))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Settle(int phase, ReadOnlySpan<double> parameters, in DrawStreams streams, ReadOnlySpan<int> draws)
    {
        int[] states = program.Rests[phase].States;
        SteadyStateSearch search = searches[phase];
        RestMemory? memory = memories?[phase];
        uint searched = 0;
        for (int lane = 0; lane < draws.Length; lane++)
        {
            if (statuses[lane] != SolveStatus.Solved)
            {
                continue;
            }

            Span<double> guesses = search.Guesses(lane);
            for (int i = 0; i < states.Length; i++)
            {
                guesses[i] = frame[program.States + states[i], lane];
            }

            ReadOnlySpan<double> own = parameters.Slice(draws[lane] * parameterCount, parameterCount);
            if (memory?.Recall(streams.PlaceOf(draws[lane]), own, guesses, StatedResolution(lane)) is { } recalled)
            {
                statuses[lane] = recalled;
                WriteStates(lane, states, guesses);
                continue;
            }

            search.Begin(lane, own, StatedResolution(lane), program.HasEvents ? HandOver(lane) : null);
            searched |= 1u << lane;
        }

        search.Run(statuses);
        for (; searched != 0; searched &= searched - 1)
        {
            int lane = BitOperations.TrailingZeroCount(searched);
            if (program.HasEvents && statuses[lane] == SolveStatus.Solved)
            {
                search.HandOver(lane, handovers[lane]);
                frame.WriteLane(program.States, lane, handovers[lane].States);
            }

            WriteStates(lane, states, search.Result(lane));
            memory?.Remember(
                streams.PlaceOf(draws[lane]),
                parameters.Slice(draws[lane] * parameterCount, parameterCount),
                search.Guesses(lane),
                StatedResolution(lane),
                statuses[lane],
                search.Result(lane)
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteStates(int lane, int[] states, ReadOnlySpan<double> amounts)
    {
        for (int i = 0; i < states.Length; i++)
        {
            frame[program.States + states[i], lane] = amounts[i];
        }
    }
}
