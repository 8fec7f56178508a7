using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode.Rough;

/// <summary>Steps one draw in each lane of single precision. Whatever is hard, it gives up.</summary>
internal sealed unsafe class RoughLanes
{
    // An exact solve costs about this many rough steps.
    private const float MaxSteps = 400;
    private const float StepsForEachStop = 4;
    private const float StepsBetweenReviews = 24;

    // At a tolerance of 1, a trusted step's limits: in decay times, and as a share of the last time.
    private const double TrustedDecays = 1.6;
    private const double TrustedShare = 0.02;

    // The floor of a model that states no resolution, as a share of its smallest starting amount or of 1.
    private const double FloorShare = 1e-5;
    private const float PotentFloor = 1e-25f;

    // A product of two values in this range is unlikely to leave that of single precision.
    private const double SmallestInput = 1e-25;
    private const double LargestInput = 1e25;

    private readonly RoughProgram program;
    private readonly StepperSlots slots;
    private readonly StartProgram start;
    private readonly Frame frame;
    private readonly Slot firstOutput;
    private readonly bool[] present;
    private readonly float stepBudget;
    private readonly float longestTrusted;
    private bool phaseChanged;
    private bool drawsChanged;

    public RoughLanes(CompiledModel model, RoughProgram program, IReadOnlyList<double> stops)
    {
        this.program = program;
        slots = program.Slots;
        start = model.Start;
        frame = new(program.Layout);
        firstOutput = slots.Outputs;
        Count = program.Layout.LaneCount;
        stepBudget = MaxSteps + (StepsForEachStop * stops.Count);
        double looseness = Math.Sqrt(model.Options.RelativeTolerance);
        longestTrusted = (float)(TrustedShare * looseness * stops[^1]);
        Fill(program.TrustedDecays, (float)(TrustedDecays * looseness));
        present = program.Groups?.Begin(frame) ?? [];
        Fill(slots.ErrorWeight, (float)Math.Pow(model.Options.RelativeTolerance, -2));
        Fill(slots.MaxStep, float.PositiveInfinity);
        for (int state = 0; !program.StatesResolution && state < slots.StateCount; state++)
        {
            Fill(program.LowestFloors + state, LowestFloor(model.Analysis.Roles[state]));
        }
    }

    public int Count { get; }

    /// <summary>A bit for each lane that holds a draw.</summary>
    public uint Busy { get; private set; }

    /// <summary>Takes a draw from a lane of the starter. False if single precision cannot hold it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryStart(int lane, ReadOnlySpan<double> parameters, Frame starts, int from, float target)
    {
        int stride = Count;
        bool fits = true;
        float* to = frame.Singles(slots.Parameters) + lane;
        foreach (double value in parameters)
        {
            fits &= Fits(value);
            *to = (float)value;
            to += stride;
        }

        float* states = frame.Singles(slots.States) + lane;
        FillLane(states, 0);
        double smallest = 1;
        foreach (int state in start.Filled)
        {
            double amount = starts[start.States + state, from];
            fits &= Fits(amount);
            states[state * stride] = (float)amount;
            smallest = amount == 0 ? smallest : double.MinNative(smallest, Math.Abs(amount));
        }

        double floor = program.StatesResolution ? starts[start.Resolution, from] : FloorShare * smallest;
        if (!program.StatesResolution)
        {
            FillLane(frame.Singles(slots.Floors) + lane, (float)floor);
        }

        At(slots.Resolution, lane) = (float)floor;
        At(slots.Time, lane) = 0;
        At(slots.PhaseStart, lane) = 0;
        At(slots.ProposedStep, lane) = 0;
        At(program.TrustedStep, lane) = longestTrusted;
        At(slots.StepCount, lane) = 0;
        At(slots.NextReview, lane) = StepsBetweenReviews;
        At(slots.Target, lane) = target;
        phaseChanged = true;
        drawsChanged = true;
        fits &= floor > 0 && Fits(floor);
        Busy |= fits ? 1u << lane : 0;
        return fits;
    }

    public void Release(int lane) => Busy &= ~(1u << lane);

    public void Aim(int lane, float target) => At(slots.Target, lane) = target;

    /// <summary>Steps until some lanes have arrived at their targets or are due for a review.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (uint Arrived, uint Due) Advance()
    {
        uint arrived = 0;
        uint due = 0;
        while ((arrived | due) == 0)
        {
            BeginChangedPhases();
            frame.Run(program.Step);
            phaseChanged = (frame.LaneBits(program.Switched) & Busy) != 0;
            arrived = frame.LaneBits(program.Arrived) & Busy;
            due = frame.LaneBits(program.Due) & Busy;
        }

        if (arrived != 0)
        {
            frame.Run(program.Outputs);
        }

        return (arrived, due);
    }

    /// <summary>Whether, at its present pace, the lane will reach its target within the budget.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool PassesReview(int lane)
    {
        float steps = At(slots.StepCount, lane);
        float left = At(slots.Target, lane) - At(slots.Time, lane);
        At(slots.NextReview, lane) = steps + StepsBetweenReviews;
        return steps < stepBudget && (steps == StepsBetweenReviews || left < MaxSteps * At(slots.ProposedStep, lane));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReadOutputs(int lane, Span<double> outputs)
    {
        for (int output = 0; output < outputs.Length; output++)
        {
            outputs[output] = At(firstOutput + output, lane);
        }
    }

    // As in Floors, a species that can grow back is followed all the way down.
    private static float LowestFloor(SpeciesRole role) =>
        role switch
        {
            SpeciesRole.Passive => float.PositiveInfinity,
            SpeciesRole.Potent => PotentFloor,
            SpeciesRole.Seed or SpeciesRole.Amplifier => 0,
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Fits(double value) => Math.Abs(value) is > SmallestInput and < LargestInput or 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref float At(Slot slot, int lane) => ref frame.Singles(slot)[lane];

    private void Fill(Slot slot, float value) => new Span<float>(frame.Singles(slot), Count).Fill(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FillLane(float* first, float value)
    {
        int stride = Count;
        for (float* end = first + (slots.StateCount * stride); first < end; first += stride)
        {
            *first = value;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BeginChangedPhases()
    {
        if (phaseChanged)
        {
            frame.Run(program.BeginPhase);
        }

        if (drawsChanged)
        {
            frame.Run(program.BeginDraws);
            program.Groups?.Refresh(frame, [slots.Trial, program.Stage], present);
            drawsChanged = false;
        }
    }
}
