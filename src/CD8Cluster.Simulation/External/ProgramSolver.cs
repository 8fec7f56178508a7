using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.External;

/// <summary>Puts each draw to a program as one request, for just the times that the observer needs.</summary>
internal sealed class ProgramSolver(ProgramSimulator simulator, double[] times) : IBatchSolver
{
    private const int MaxShownBytes = 250;

    private readonly RequestWriter requests = new(simulator.Model.Arguments.Select(argument => argument.Name));
    private readonly AnswerReader answer = new([.. simulator.Model.States.Select(state => state.Name)]);
    private readonly double[] slots = new double[Math.Max(simulator.Arguments.SlotCount, simulator.Outputs.SlotCount)];
    private readonly double[] arguments = new double[simulator.Model.Arguments.Count];
    private readonly double[] outputs = new double[simulator.OutputCount];
    private readonly double[] asked = new double[times.Length];
    private readonly int[] places = new int[times.Length];

    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        int width = simulator.ParameterCount;
        for (int draw = 0; draw < statuses.Length; draw++)
        {
            int count = GatherTimes(draw, observer);
            parameters.Slice(draw * width, width).CopyTo(slots);

            // Every language takes a seed below 2^31.
            SolveStatus status = Ask(seed: (int)(streams[draw].NextBits() >> 33), count);
            for (int time = 0; time < count && status == SolveStatus.Solved; time++)
            {
                slots[width] = asked[time];
                answer.At(time).CopyTo(slots.AsSpan(width + 1));
                simulator.Outputs.Run(slots, outputs);
                status = observer.Observe(draw, places[time], outputs);
            }

            statuses[draw] = status;
        }
    }

    private int GatherTimes(int draw, IOutputObserver observer)
    {
        int count = 0;
        for (int place = observer.NextTime(draw, -1); place < times.Length; place = observer.NextTime(draw, place))
        {
            places[count] = place;
            asked[count++] = times[place];
        }

        return count;
    }

    private SolveStatus Ask(int seed, int count)
    {
        ProgramDynamics program = simulator.Program;
        ProgramHost host = program.RequireHost();
        simulator.Arguments.Run(slots, arguments);
        if (!Array.TrueForAll(arguments, double.IsFinite))
        {
            return SolveStatus.NotANumber;
        }

        ProgramTurn? turn = ProgramTurn.Current;
        turn?.Stop.ThrowIfCancellationRequested();
        ReadOnlySpan<byte> request = requests.Write(
            seed,
            simulator.SubjectOf(slots),
            asked.AsSpan(0, count),
            arguments
        );
        answer.Expect(count);
        if (host.Ask(request, answer, program.Timeout, turn?.Stop ?? default) is not { } failure)
        {
            return SolveStatus.Solved;
        }

        string shown = LastWords.Printable(request, MaxShownBytes);
        turn?.Failed(new(failure.Status, $"Asked {shown}, it {failure.Account}"));
        return failure.Status;
    }
}
