using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>Writes a use of code that reads one array of states and fills another.</summary>
internal delegate void Routine(KernelBuilder code, Slot input, Slot output);

/// <summary>Writes what a stage does with one state's rate.</summary>
internal delegate void RateStore(int state, Lanes rate);

/// <summary>Compiles the parts of a stepper that do not depend on its method.</summary>
internal sealed class StepperBuilder
{
    // A system up to this size has too few states to gain by skipping some.
    private const int MaxSmallStates = 8;
    private const int MaxSmallNodes = 120;

    private readonly bool isSmall;

    private readonly IReadOnlyDictionary<string, int> parameters;
    private readonly IReadOnlyList<Expr> outputs;
    private readonly OrderedDictionary<Expr, Slot> coefficients = [];

    public StepperBuilder(
        RateSystem system,
        IReadOnlyDictionary<string, int> parameters,
        IReadOnlyList<Expr> outputs,
        FrameLayout layout
    )
    {
        System = system;
        this.parameters = parameters;
        this.outputs = outputs;
        Layout = layout;
        Slots = new(Layout, parameters.Count, StateCount, outputs.Count);
        isSmall =
            StateCount <= MaxSmallStates
            && Expr.Sum(system.Rates).Nodes().Count(node => node.IsMoving) <= MaxSmallNodes;
    }

    /// <summary>
    /// Whether a whole step is written out as one run of code, which gives the same bits. That pays only while the
    /// stages fit in registers, of which 512-bit processors have twice as many.
    /// </summary>
    public bool IsUnrolled => isSmall && StateCount <= (Layout.Width == VectorWidth.Bits512 ? 6 : 3);

    public RateSystem System { get; }

    public FrameLayout Layout { get; }

    public StepperSlots Slots { get; }

    /// <summary>The tests that each step must watch on behalf of events.</summary>
    public IReadOnlyList<Threshold> Thresholds { get; init; } = [];

    public int StateCount => System.Rates.Count;

    /// <summary>
    /// Code that a step uses at every stage, on an input and an output array: written out each time, or compiled once
    /// and called.
    /// </summary>
    public Routine Routine(Routine write)
    {
        if (IsUnrolled)
        {
            return write;
        }

        Kernel kernel = Compile(code => write(code, new(Origin.Input, 0), new(Origin.Output, 0)));
        return (code, input, output) => code.Call(kernel, input, output);
    }

    /// <summary>
    /// Lowers expressions at the stage time, moving all that is fixed within a phase out of the step.
    /// </summary>
    public Lowering InStep(KernelBuilder code, Slot states) =>
        new(code, node => Leaf(node, states, Slots.StageTime) ?? Coefficient(node), everyStep: true)
        {
            RootOfNegative = Slots.RootOfNegative,
        };

    /// <summary>Null where no state can be skipped. <paramref name="exists"/> holds each one's test.</summary>
    public StateGroups? GroupBy(IReadOnlyList<Expr> exists) =>
        isSmall || exists.All(test => test.IsConstant) ? null : new(System, exists, Layout);

    public void WriteRates(KernelBuilder code, Slot states, StateGroups? groups, RateStore store)
    {
        Lowering lowering = InStep(code, states);
        groups?.WriteRates(code, lowering, store);
        for (int state = 0; groups is null && state < StateCount; state++)
        {
            store(state, lowering.Value(System.FactoredRates[state]));
        }
    }

    /// <summary>Has a step rejected that may have passed over a pulse, once its error is stored.</summary>
    public void LimitCoarseness(KernelBuilder code, LoopRange states)
    {
        if (StepCoarseness.Of(System.Rates) is { IsZero: false } coarseness)
        {
            new StepJudge(code, Slots, states).Limit(AtBothEnds(code).Value(coarseness));
        }
    }

    /// <summary>The most negative diagonal entry of the Jacobian: a cheap stand-in for its stiffest eigenvalue.</summary>
    public Lanes FastestDecay(KernelBuilder code)
    {
        Lowering lowering = InStep(code, Slots.States);
        Lanes least = code.Constant(0);
        foreach (
            Expr slope in System
                .Jacobian.Take(StateCount)
                .SelectMany((row, index) => row.Where(entry => entry.Column == index))
                .Select(entry => entry.Slope)
                .Distinct()
        )
        {
            least = lowering.Value(slope).CappedAt(least);
        }

        return least.Abs();
    }

    /// <summary>It fills every coefficient asked for so far.</summary>
    public KernelMethod[] CompileBeginPhase(StateGroups? groups) =>
        Compile(code => WriteBeginning(code, groups, endsPhase: true, _ => true)).Entries;

    /// <summary>The same work in two parts: what a switch can change, and what only a new draw can.</summary>
    public (KernelMethod[] Phase, KernelMethod[] Draw) CompileBeginnings(StateGroups? groups) =>
        (
            Compile(code => WriteBeginning(code, null, endsPhase: true, Switches)).Entries,
            Compile(code => WriteBeginning(code, groups, endsPhase: false, value => !Switches(value))).Entries
        );

    public KernelMethod[] CompileOutputs() => Compile(WriteOutputs).Entries;

    /// <summary>Call last: the kernel that begins a phase fills every coefficient asked for so far.</summary>
    public Stepper Finish(
        KernelBuilder attempt,
        KernelBuilder examine,
        LoopRange states,
        bool isExplicit,
        StateGroups? groups = null
    )
    {
        var finish = new KernelBuilder(Layout, IsUnrolled);
        LimitCoarseness(finish, states);

        new StepControl(finish, Slots, states).Finish(damped: isExplicit);
        CrossingKernel? crossings = Thresholds.Count == 0 ? null : CompileCrossings(states, isExplicit);
        KernelMethod[] decay = isExplicit
            ? Compile(code => code.Store(Slots.FastestDecay, FastestDecay(code))).Entries
            : [];
        return new(Layout, Slots, StateCount, groups)
        {
            BeginPhase = CompileBeginPhase(groups),
            Attempt = attempt.Compile().Entries,
            ExamineOvershoots = examine.Compile(),
            Crossings = crossings,
            Finish = finish.Compile().Entries,
            Outputs = CompileOutputs(),
            FastestDecay = decay,
        };
    }

    private static bool Switches(Expr coefficient) => coefficient.DependsOn(Dependence.Phase);

    private Kernel Compile(Action<KernelBuilder> write)
    {
        var code = new KernelBuilder(Layout);
        write(code);
        return code.Compile();
    }

    private CrossingKernel CompileCrossings(LoopRange states, bool isExplicit)
    {
        Slot crossed = Layout.Allocate();
        var inspection = new ThresholdInspection(System, Thresholds, trustsSlopes: isExplicit);
        Kernel kernel = Compile(code =>
        {
            Lowering lowering = AtBothEnds(code);
            code.StoreLaneBits(crossed, code.Constant(0).Below(lowering.Value(inspection.Crossings)));
            new StepJudge(code, Slots, states).Limit(lowering.Value(inspection.Coarseness));
        });
        return new(kernel.Entries, crossed);
    }

    private Lowering AtBothEnds(KernelBuilder code) =>
        new(code, node => AtEnd(node) ?? Leaf(node, Slots.States, Slots.Time) ?? Coefficient(node), everyStep: true);

    private Slot? Leaf(Expr node, Slot states, Slot time) => Slots.Leaf(node, System, parameters, states, time);

    private Slot? AtEnd(Expr node)
    {
        if (node.Equals(StepEnclosure.EndTime))
        {
            return Slots.StageTime;
        }

        return StepEnclosure.EndOf(node) is { } state ? Slots.Trial + System.States[state] : null;
    }

    private Slot? Coefficient(Expr node)
    {
        if (node.IsMoving)
        {
            return null;
        }

        if (!coefficients.TryGetValue(node, out Slot slot))
        {
            slot = Layout.Allocate();
            coefficients[node] = slot;
        }

        return slot;
    }

    private Lowering BetweenSteps(KernelBuilder code) =>
        new(code, node => Leaf(node, Slots.States, Slots.Time), everyStep: Layout.Precision.IsSingle);

    private void WriteBeginning(KernelBuilder code, StateGroups? groups, bool endsPhase, Func<Expr, bool> includes)
    {
        Lowering lowering = BetweenSteps(code);
        groups?.WriteFlags(code, lowering);
        if (endsPhase)
        {
            code.Store(Slots.PhaseEnd, PhaseEnd(code, lowering));
        }

        foreach ((Expr coefficient, Slot slot) in coefficients)
        {
            if (includes(coefficient))
            {
                code.Store(slot, lowering.Value(coefficient));
            }
        }
    }

    private Lanes PhaseEnd(KernelBuilder code, Lowering lowering)
    {
        Lanes end = code.Constant(double.PositiveInfinity);
        foreach (Expr switchTime in System.SwitchTimes)
        {
            Lanes time = lowering.Value(switchTime);
            end = (code.Load(Slots.PhaseStart).Below(time) & time.Below(end)).Choose(time, end);
        }

        return end;
    }

    private void WriteOutputs(KernelBuilder code)
    {
        Lowering lowering = BetweenSteps(code);
        Slot first = Slots.Outputs;
        foreach ((int index, Expr output) in outputs.Index())
        {
            code.Store(first + index, lowering.Value(output));
        }
    }
}
