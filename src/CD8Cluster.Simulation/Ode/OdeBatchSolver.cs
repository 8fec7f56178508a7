using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Ode.Events;
using CD8Cluster.Simulation.Ode.Stepping;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// Solves batches of draws on one thread, one draw a lane, refilling a lane when its draw ends. Every draw starts on
/// the explicit method; one that proves stiff is set aside, and those are finished together on the implicit one.
/// </summary>
internal sealed class OdeBatchSolver : IBatchSolver
{
    // A step this many times the fastest decay time is held back by stability, not by accuracy.
    private const double StabilityLimited = 1.5;

    // The longest stable explicit step, in decay times.
    private const double StabilityLimit = 3.7;

    // Explicit steps that cost as much as finishing a typical draw implicitly.
    private const double StepsWorthSwitching = 70;

    // A draw may be dropped at its next target, so what lies beyond counts only after this many steps.
    private const double StepsBeforeSwitching = 40;

    private const double FirstStepShare = 1e-3;

    private readonly CompiledModel model;
    private readonly double[] times;
    private readonly double[] states;
    private readonly double[] outputs;
    private readonly int laneCount;
    private readonly Starter starter;
    private readonly DrawOrder order;
    private readonly Integrator nonStiff;
    private readonly int[] laneDraw;
    private readonly int[] laneTimeIndex;
    private readonly int[] startDraws;

    // It is kept from batch to batch, and only the first setAsideCount are in use.
    private readonly List<SavedDraw> setAside = [];
    private Integrator? stiff;

    // For a model with events, these stand between the solver and each integrator; `events` is the one in use.
    private readonly EventIntegrator? nonStiffEvents;
    private EventIntegrator? stiffEvents;
    private EventIntegrator? events;
    private int setAsideCount;
    private int nextDraw;
    private int nextSetAside;

    /// <summary><paramref name="times"/> are distinct, ascending, finite and not negative.</summary>
    public OdeBatchSolver(CompiledModel model, IReadOnlyList<double> times)
    {
        if (
            times.Count == 0
            || times[0] < 0
            || !times.All(double.IsFinite)
            || times.Zip(times.Skip(1)).Any(pair => pair.First >= pair.Second)
        )
        {
            throw new ArgumentException("Times must be distinct, ascending, finite and not negative.", nameof(times));
        }

        this.model = model;
        this.times = [.. times];
        laneCount = (int)model.Options.Width;
        states = new double[model.StateCount];
        outputs = new double[model.OutputCount];
        laneDraw = new int[laneCount];
        laneTimeIndex = new int[laneCount];
        startDraws = new int[laneCount];
        starter = new(model.Start, model.Options);
        order = new(model.LengthParameters, model.ParameterCount);
        nonStiff = NewIntegrator(model.NonStiff);
        nonStiffEvents = WithEvents(nonStiff);
    }

    /// <summary>Vector steps taken so far, for benchmarks.</summary>
    public (long Resting, long NonStiff, long Stiff) Steps => (starter.Steps, nonStiff.Steps, stiff?.Steps ?? 0);

    public void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        nextDraw = 0;
        nextSetAside = 0;
        setAsideCount = 0;
        order.Sort(parameters, statuses.Length);
        events = nonStiffEvents;
        Run(nonStiff, parameters, streams, statuses, observer);
        if (setAsideCount > 0)
        {
            stiff ??= NewIntegrator(model.Stiff);
            stiffEvents ??= WithEvents(stiff);
            events = stiffEvents;
            Run(stiff, parameters, streams, statuses, observer);
        }
    }

    private Integrator NewIntegrator(Stepper stepper) => new(stepper, model.Analysis, model.Options);

    private EventIntegrator? WithEvents(Integrator integrator) =>
        model.Events is { } program ? new(integrator, program, model.Options, times[^1]) : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run(
        Integrator integrator,
        ReadOnlySpan<double> parameters,
        in DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        for (int lane = 0; lane < laneCount; lane++)
        {
            Refill(integrator, lane, parameters, streams, statuses, observer);
        }

        while (integrator.Busy != 0)
        {
            (uint arrived, uint due) = events is null ? integrator.Advance() : events.Advance();
            if (arrived != 0)
            {
                integrator.ComputeOutputs();
            }

            uint ended = 0;
            for (uint lanes = arrived | due; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                SolveStatus? end = Attend(
                    integrator,
                    lane,
                    (arrived & (1u << lane)) != 0,
                    (due & (1u << lane)) != 0,
                    observer
                );
                if (end is { } status)
                {
                    statuses[laneDraw[lane]] = status;
                    ended |= 1u << lane;
                }
            }

            for (; ended != 0; ended &= ended - 1)
            {
                Refill(integrator, BitOperations.TrailingZeroCount(ended), parameters, streams, statuses, observer);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Report(Integrator integrator, int lane, IOutputObserver observer)
    {
        integrator.ReadOutputs(lane, outputs);
        SolveStatus status = observer.Observe(laneDraw[lane], laneTimeIndex[lane], outputs);
        laneTimeIndex[lane] = observer.NextTime(laneDraw[lane], laneTimeIndex[lane]);
        if (status != SolveStatus.Solved || laneTimeIndex[lane] >= times.Length)
        {
            return status;
        }

        integrator.Aim(lane, times[laneTimeIndex[lane]]);
        events?.Aim(lane, times[laneTimeIndex[lane]]);
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Attend(Integrator integrator, int lane, bool hasArrived, bool isDue, IOutputObserver observer)
    {
        SolveStatus? end = isDue ? Review(integrator, lane) : null;
        end ??= hasArrived ? Report(integrator, lane, observer) : null;
        if (end is not null || !isDue || integrator != nonStiff || !IsStiff(lane, integrator.ProgressOf(lane)))
        {
            return end;
        }

        SetAside(lane);

        // This frees the lane; the stiff pass writes the draw's real status.
        return SolveStatus.StepBudget;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Review(Integrator integrator, int lane)
    {
        double stepBudget = (double)model.Options.MaxSteps + times.Length;
        return events is null ? integrator.Review(lane, stepBudget) : events.Review(lane, stepBudget);
    }

    private void SetAside(int lane)
    {
        if (setAsideCount == setAside.Count)
        {
            setAside.Add(new(nonStiff.Stepper.StateCount));
        }

        SavedDraw saved = setAside[setAsideCount++];
        saved.Draw = laneDraw[lane];
        saved.TimeIndex = laneTimeIndex[lane];
        if (events is null)
        {
            nonStiff.Save(lane, saved);
        }
        else
        {
            events.Save(lane, saved);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsStiff(int lane, in Progress progress)
    {
        double left = times[^1] - progress.Time;
        if (left < StepsWorthSwitching * progress.Step)
        {
            return false;
        }

        double decay = nonStiff.FastestDecay(lane);
        double toTarget = times[laneTimeIndex[lane]] - progress.Time;
        bool hasWaited = StableSteps(progress.Time) > StepsBeforeSwitching;
        return progress.Step * decay > StabilityLimited
            && StableSteps(hasWaited ? left : toTarget) > StepsWorthSwitching;

        double StableSteps(double span) => span * decay / StabilityLimit;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refill(
        Integrator integrator,
        int lane,
        ReadOnlySpan<double> parameters,
        in DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    )
    {
        int width = model.ParameterCount;
        integrator.Release(lane);
        if (integrator != nonStiff && nextSetAside < setAsideCount)
        {
            SavedDraw saved = setAside[nextSetAside++];
            laneDraw[lane] = saved.Draw;
            laneTimeIndex[lane] = saved.TimeIndex;
            if (events is null)
            {
                integrator.Resume(lane, parameters.Slice(saved.Draw * width, width), saved, times[saved.TimeIndex]);
            }
            else
            {
                events.Resume(lane, saved, times[saved.TimeIndex]);
            }
        }

        while (nextDraw < statuses.Length)
        {
            int place = nextDraw++;
            int draw = order[place];
            int startLane = place & (laneCount - 1);
            if (startLane == 0)
            {
                Span<int> group = startDraws.AsSpan(0, Math.Min(laneCount, statuses.Length - place));
                for (int i = 0; i < group.Length; i++)
                {
                    group[i] = order[place + i];
                }

                starter.Prepare(parameters, streams, group);
            }

            statuses[draw] = starter.Take(startLane, states, out double stated);
            if (statuses[draw] == SolveStatus.Solved)
            {
                laneDraw[lane] = draw;
                laneTimeIndex[lane] = observer.NextTime(draw, -1);
                ReadOnlySpan<double> own = parameters.Slice(draw * width, width);
                double firstStep = integrator.Stepper.StateCount == 0 ? times[^1] : FirstStepShare * times[^1];
                if (events is null)
                {
                    integrator.Start(
                        lane,
                        own,
                        states,
                        firstStep,
                        times[laneTimeIndex[lane]],
                        stated,
                        model.Options.IsQuick
                    );
                }
                else
                {
                    events.Start(
                        lane,
                        own,
                        starter.HandOver(startLane),
                        firstStep,
                        times[laneTimeIndex[lane]],
                        stated,
                        model.Options.IsQuick
                    );
                }

                return;
            }
        }
    }
}
