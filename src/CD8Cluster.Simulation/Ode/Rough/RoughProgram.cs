using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode.Rough;

/// <summary>
/// The machine code of a rough solve: the four-stage, third-order method of Kraaijevanger (1991), in single precision.
/// Each stage is an Euler half-step, so it is fused with the rates, and the method is stable for steps twice as long,
/// for each evaluation, as <see cref="CashKarp"/>.
/// </summary>
internal sealed class RoughProgram
{
    /// <summary>Smaller amounts count as zero, since a product of them could be subnormal, which is slow.</summary>
    public const double Least = 1e-30;

    // Species that start from nothing grow as powers of the time, and following those closely would take half of all
    // the steps. So this many first steps are taken on trust, if they are short beside the fastest decay.
    private const int TrustedSteps = 10;

    // At the limit of stability, fast species flutter about their true amounts by as much as the tolerance allows. That
    // is harmless until they are read, so a step that lands on a data time may have only a third of the error.
    private const double LandingWeight = 9;

    private readonly StepperBuilder builder;
    private readonly KernelBuilder code;
    private readonly LoopRange states;

    public RoughProgram(
        OdeModel model,
        IReadOnlyDictionary<string, int> parameters,
        RateAnalysis analysis,
        StartProgram start,
        SolverOptions options
    )
    {
        Layout = new(options.Width, "rough") { Precision = Precision.Single };
        builder = new(analysis.System, parameters, [.. model.Outputs.Select(output => output.Value)], Layout);
        Groups = builder.GroupBy([.. model.States.Select(state => state.Exists)]);
        states = Groups?.Present ?? new(builder.StateCount);
        StatesResolution = options.Resolution is not null || model.Resolution is not null;
        Stage = Layout.Allocate(builder.StateCount);
        LowestFloors = Layout.Allocate(StatesResolution ? 0 : builder.StateCount);
        TrustedDecays = Layout.Allocate();
        TrustedStep = Layout.Allocate();
        Switched = Layout.Allocate();
        Arrived = Layout.Allocate();
        Due = Layout.Allocate();

        code = new(Layout, builder.IsUnrolled);
        var control = new StepControl(code, Slots, states);
        Lanes trusted = code.Hold(
            code.Load(TrustedStep) & code.Load(Slots.StepCount).Below(code.Constant(TrustedSteps))
        );
        code.Store(Slots.ProposedStep, code.Load(Slots.ProposedStep).RaisedTo(trusted));
        WriteStages(control);
        WeighError(trusted);
        builder.LimitCoarseness(code, states);
        Accept(control.Decide(damped: false));
        NoteStops();

        Step = code.Compile().Entries;
        KernelMethod[] trust = CompileTrustedStep();
        (BeginPhase, KernelMethod[] fixedCoefficients) = builder.CompileBeginnings(Groups);
        BeginDraws = [.. fixedCoefficients, .. trust];
        Outputs = builder.CompileOutputs();
        Rests = [.. start.Rests.Select(rest => new RoughRest(rest.Analysis.System, parameters, options.Width))];
    }

    public FrameLayout Layout { get; }

    public StepperSlots Slots => builder.Slots;

    public StateGroups? Groups { get; }

    /// <summary>If so, that is every state's floor.</summary>
    public bool StatesResolution { get; }

    /// <summary>The stages go back and forth between these states and the trial ones.</summary>
    public Slot Stage { get; }

    /// <summary>Without a resolution, what each floor falls to once its state has risen above it.</summary>
    public Slot LowestFloors { get; }

    /// <summary>The length of a trusted step, in decay times.</summary>
    public Slot TrustedDecays { get; }

    /// <summary>Set it to the longest that may be trusted; <see cref="BeginDraws"/> shortens it.</summary>
    public Slot TrustedStep { get; }

    /// <summary>A bit for each lane that has come to a new phase.</summary>
    public Slot Switched { get; }

    /// <summary>A bit for each lane that is at its target.</summary>
    public Slot Arrived { get; }

    /// <summary>A bit for each lane that has taken the steps before its next review.</summary>
    public Slot Due { get; }

    public KernelMethod[] Step { get; }

    public KernelMethod[] BeginPhase { get; }

    /// <summary>Follows <see cref="BeginPhase"/> when some lane has a new draw.</summary>
    public KernelMethod[] BeginDraws { get; }

    public KernelMethod[] Outputs { get; }

    public RoughRest[] Rests { get; }

    /// <summary>There may be no events, and time may play no part in a rest.</summary>
    public static bool Suits(StartProgram start) =>
        !start.HasEvents
        && start
            .Rests.Select(rest => rest.Analysis.System)
            .All(system => system.SwitchTimes.Count == 0 && !system.Rates.Any(rate => rate.DependsOn(Dependence.Time)));

    private KernelMethod[] CompileTrustedStep()
    {
        var begin = new KernelBuilder(Layout);
        begin.Store(Slots.StageTime, begin.Load(Slots.Time));
        Lanes longest = begin.Load(TrustedStep);
        Lanes step = (begin.Load(TrustedDecays) / builder.FastestDecay(begin)).CappedAt(longest);
        begin.Store(TrustedStep, begin.Load(Slots.StepCount).Is(begin.Constant(0)).Choose(step, longest));
        return begin.Compile().Entries;
    }

    private void WriteStages(StepControl control)
    {
        Routine halfStep = builder.Routine(WriteHalfStep);
        control.Begin();
        halfStep(code, Slots.States, Stage);
        control.MoveToStage(0.5);
        halfStep(code, Stage, Slots.Trial);
        control.MoveToStage(1);
        halfStep(code, Slots.Trial, Stage);
        code.Loop(states, () =>
        {
            Lanes start = code.Load(Slots.States.Current);
            code.Store(Stage.Current, (code.Load(Stage.Current) - start).MultiplyAdd(code.Constant(1.0 / 3), start));
        });
        control.MoveToStage(0.5);
        halfStep(code, Stage, Slots.Trial);
        control.MoveToStage(1);
    }

    private void WriteHalfStep(KernelBuilder into, Slot input, Slot output)
    {
        Lanes half = 0.5 * into.Load(Slots.Step);
        builder.WriteRates(into, input, Groups, (state, rate) =>
            into.Store(output + state, rate.MultiplyAdd(half, into.Load(input + state)))
        );
    }

    // Twice the last stage's input, less the start, is a result of second order. A species that has no floor and has
    // sunk to zero gives NaN, so its draw is given up.
    private void WeighError(Lanes trusted)
    {
        Lanes resolution = code.Hold(code.Load(Slots.Resolution));
        Lanes sum = code.Fold(states, code.Constant(Least), squares =>
        {
            Lanes ends = code.Load(Slots.States.Current) + code.Load(Slots.Trial.Current);
            Lanes floor = StatesResolution ? resolution : code.Load(Slots.Floors.Current);
            Lanes error = code.Load(Stage.Current).MultiplyAdd(code.Constant(-2), ends);
            Lanes scaled = error / (ends.Abs() + floor);
            return scaled.MultiplyAdd(scaled, squares);
        });
        Lanes one = code.Constant(1);
        Lanes lands = code.Load(Slots.Step).Is(code.Load(Slots.Target) - code.Load(Slots.Time));
        Lanes weight = lands.Choose(code.Constant(LandingWeight), one) * code.Load(Slots.ErrorWeight);
        Lanes squaredError = (sum * weight).Abs();
        Lanes isTrusted = code.Load(Slots.Step).AtMost(StepControl.Stretch * trusted);
        code.Store(Slots.SquaredError, (isTrusted & one.Below(squaredError)).Choose(one, squaredError));
    }

    private void Accept(Lanes accepted) => code.Loop(states, () =>
        {
            Lanes amount = accepted.Choose(code.Load(Slots.Trial.Current), code.Load(Slots.States.Current));
            if (!StatesResolution)
            {
                Lanes floor = code.Load(Slots.Floors.Current);
                Lanes lowered = floor.CappedAt(code.Load(LowestFloors.Current));
                code.Store(Slots.Floors.Current, floor.Below(amount.Abs()).Choose(lowered, floor));
            }

            code.Store(Slots.States.Current, amount & code.Constant(Least).Below(amount.Abs()));
        });

    private void NoteStops()
    {
        Lanes time = code.Load(Slots.Time);
        Lanes switched = time.Is(code.Load(Slots.PhaseEnd));
        code.Store(Slots.PhaseStart, switched.Choose(time, code.Load(Slots.PhaseStart)));
        code.StoreLaneBits(Switched, switched);
        code.StoreLaneBits(Arrived, time.Is(code.Load(Slots.Target)));
        code.StoreLaneBits(Due, code.Load(Slots.NextReview).AtMost(code.Load(Slots.StepCount)));
    }
}
