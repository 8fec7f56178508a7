using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>What one term adds to one state.</summary>
internal readonly record struct Change(int State, double Count);

/// <summary>Evaluates one draw's rates and outputs, and holds the changes that its terms make.</summary>
internal sealed class HistoryRates
{
    private readonly HistoryProgram program;
    private readonly JumpKernels slots;
    private readonly Frame frame;
    private readonly Change[] changes;
    private readonly int[] firstChange;
    private readonly (int State, Expr Count)[][] written;

    public HistoryRates(HistoryProgram program)
    {
        this.program = program;
        slots = program.Common;
        frame = new(slots.Layout);
        written = Array.ConvertAll(program.Terms, term =>
            Array.ConvertAll(term.Changes, change => (program.Network.States[change.State], change.Count))
        );
        changes = new Change[written.Sum(term => term.Length)];
        firstChange = new int[written.Length + 1];
        ChannelCount = program.Network.Channels.Length;
        TermCount = written.Length;
        StateCount = program.Network.States.Count;
        LargestChanges = new double[StateCount];
    }

    /// <summary>The terms that come after these are flows.</summary>
    public int ChannelCount { get; }

    public int TermCount { get; }

    public int StateCount { get; }

    /// <summary>For each state, the most that one jump adds or takes.</summary>
    public double[] LargestChanges { get; }

    public double PhaseEnd => frame[slots.PhaseEnd, 0];

    /// <summary>Where <see cref="Compute"/> takes the states from, at four times.</summary>
    public Span<Vector256<double>> States => Vectors(slots.States, StateCount);

    /// <summary>Each term's rate at those times.</summary>
    public ReadOnlySpan<Vector256<double>> Values => Vectors(program.Rates, TermCount);

    /// <summary>None for a term that this draw does not have.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<Change> ChangesOf(int term) => changes.AsSpan(firstChange[term]..firstChange[term + 1]);

    public void BeginPhase(ReadOnlySpan<double> parameters, double time)
    {
        Spread(parameters, slots.Parameters);
        frame.Vectors(slots.PhaseStart).Fill(time);
        frame.Run(slots.BeginPhase);
    }

    /// <summary>Once for each draw, after its first <see cref="BeginPhase"/>. False if one is not finite.</summary>
    public bool TryReadChanges()
    {
        int next = 0;
        Array.Clear(LargestChanges);
        for (int term = 0; term < written.Length; term++)
        {
            foreach ((int state, Expr formula) in written[term])
            {
                double count = formula.IsConstant ? formula.Value : frame[slots.SlotOf(formula), 0];
                changes[next] = new(state, count);
                next += count == 0 ? 0 : 1;
                LargestChanges[state] = Math.Max(LargestChanges[state], Math.Abs(count));
            }

            firstChange[term + 1] = next;
        }

        return Array.TrueForAll(LargestChanges, double.IsFinite);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Compute(Vector256<double> times)
    {
        Vectors(slots.Time, 1)[0] = times;
        frame.Run(program.ComputeRates);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(double time, ReadOnlySpan<double> states, Span<double> rates)
    {
        Spread(states, slots.States);
        Compute(Vector256.Create(time));
        frame.ReadLane(program.Rates, 0, rates);
    }

    public void ReadOutputs(double time, ReadOnlySpan<double> states, Span<double> outputs)
    {
        Spread(states, slots.States);
        frame.Vectors(slots.Time).Fill(time);
        frame.Run(slots.ComputeOutputs);
        frame.ReadLane(slots.Outputs, 0, outputs);
    }

    /// <summary>Above 1 where a step is long enough to hide a pulse.</summary>
    public double Coarseness(double time, ReadOnlySpan<double> states, double endTime, ReadOnlySpan<double> endStates)
    {
        if (program.ComputeCoarseness is not { } kernel)
        {
            return 0;
        }

        Spread(states, slots.States);
        Spread(endStates, program.EndStates);
        frame.Vectors(slots.Time).Fill(time);
        frame.Vectors(program.EndTime).Fill(endTime);
        frame.Run(kernel);
        return frame[program.Coarseness, 0];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spread(ReadOnlySpan<double> states) => Spread(states, slots.States);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Spread(ReadOnlySpan<double> values, Slot first)
    {
        Span<Vector256<double>> vectors = Vectors(first, values.Length);
        for (int place = 0; place < values.Length; place++)
        {
            vectors[place] = Vector256.Create(values[place]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector256<double>> Vectors(Slot first, int count) =>
        MemoryMarshal.Cast<double, Vector256<double>>(frame.Vectors(first, count));
}
