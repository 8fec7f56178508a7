using System.Runtime.CompilerServices;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>Compiled code for some expressions at a single point.</summary>
internal sealed class PointProgram
{
    public PointProgram(RateSystem system, IReadOnlyDictionary<string, int> parameters, IReadOnlyList<Expr> expressions)
    {
        Slots = new(Layout, parameters.Count, system.Rates.Count, expressions.Count);
        Count = expressions.Count;
        var code = new KernelBuilder(Layout);
        var lowering = new Lowering(
            code,
            node => Slots.Leaf(node, system, parameters, Slots.States, Slots.Time),
            everyStep: false
        );
        foreach ((int index, Expr expression) in expressions.Index())
        {
            code.Store(Slots.Outputs + index, lowering.Value(expression));
        }

        Kernel = code.Compile().Entries;
    }

    public FrameLayout Layout { get; } = new(VectorWidth.Bits128, "point");

    public StepperSlots Slots { get; }

    public int Count { get; }

    public KernelMethod[] Kernel { get; }
}

/// <summary>Runs a <see cref="PointProgram"/> at the point that one lane of a stepper has reached.</summary>
internal sealed class RateProbe(PointProgram program, Frame source, StepperSlots sourceSlots)
{
    private readonly Frame frame = new(program.Layout);
    private readonly double[] values = new double[program.Count];

    /// <summary>The values last until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> At(int lane, double time)
    {
        StepperSlots slots = program.Slots;
        for (int parameter = 0; parameter < slots.ParameterCount; parameter++)
        {
            frame[slots.Parameters + parameter, 0] = source[sourceSlots.Parameters + parameter, lane];
        }

        for (int state = 0; state < slots.StateCount; state++)
        {
            frame[slots.States + state, 0] = source[sourceSlots.States + state, lane];
        }

        frame[slots.Time, 0] = time;
        frame[slots.PhaseStart, 0] = source[sourceSlots.PhaseStart, lane];
        frame.Run(program.Kernel);
        frame.ReadLane(slots.Outputs, 0, values);
        return values;
    }
}
