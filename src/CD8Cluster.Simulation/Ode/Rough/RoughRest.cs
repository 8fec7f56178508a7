using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode.Rough;

/// <summary>
/// The machine code of a quick search for a steady state: implicit Euler steps that grow until they are Newton's
/// (pseudo-transient continuation; Kelley and Keyes 1998). It stays in double precision, as large terms cancel.
/// </summary>
internal sealed class RoughRest
{
    /// <summary>From a first step of 0.1, these come to a time of 1e8.</summary>
    public const int Steps = 11;
    public const double FirstStep = 0.1;

    private const double Growth = 8;

    // The change in the last step, as a share of each amount, that counts as none.
    private const double Settled = 1e-3;

    public RoughRest(RateSystem system, IReadOnlyDictionary<string, int> parameters, VectorWidth width)
    {
        Layout = new(width, "rough resting");
        var builder = new StepperBuilder(system, parameters, [], Layout);
        Slots = builder.Slots;
        Doubted = Layout.Allocate();

        var code = new KernelBuilder(Layout, builder.IsUnrolled);
        var factors = new SparseFactors(builder, CompiledModel.Order(system));
        Lowering lowering = builder.InStep(code, Slots.States);
        factors.WriteFactorisation(code, lowering, 1 / code.Load(Slots.Step));
        factors.WriteSolve(code, Slots.Trial, state => lowering.Value(system.Rates[state]));
        Lanes doubted = Rodas.OutrunsGrowth(code, system, factors, Slots.Trial);
        code.Store(Slots.OvershotMask, doubted | code.Load(Slots.OvershotMask));
        Lanes everyLane = code.Constant(0).Is(code.Constant(0));
        Lanes settled = code.Fold(new(builder.StateCount), everyLane, all => all & Move(code));
        code.StoreLaneBits(Doubted, code.Load(Slots.OvershotMask) | (settled ^ everyLane));
        code.Store(Slots.Step, Growth * code.Load(Slots.Step));
        Step = code.Compile().Entries;
        BeginPhase = builder.CompileBeginPhase(groups: null);
    }

    public FrameLayout Layout { get; }

    public StepperSlots Slots { get; }

    /// <summary>A bit for each lane that is still moving, or has ever stepped over the growth of some species.</summary>
    public Slot Doubted { get; }

    public KernelMethod[] BeginPhase { get; }

    public KernelMethod[] Step { get; }

    private Lanes Move(KernelBuilder code)
    {
        Lanes change = code.Load(Slots.Trial.Current);
        Lanes amount = code.Load(Slots.States.Current) + change;
        code.Store(Slots.States.Current, amount);
        return change.Abs().AtMost(amount.Abs().MultiplyAdd(code.Constant(Settled), code.Load(Slots.Resolution)));
    }
}
