using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Carries out one draw's events at an instant, as SBML Level 3 lays down: one at a time, with every trigger looked at
/// again after each. It knows nothing of lanes, and so goes with its draw from one method to the other.
/// </summary>
internal sealed class DrawEvents
{
    /// <summary>How many more times events may act at one instant than the model has events.</summary>
    public const int MaxCascade = 10_000;

    // Chattering: events act this many times, and meanwhile no threshold that is crossed was more than rounding away.
    private const int MaxChatter = 50;

    private readonly EventProgram program;
    private readonly double? timeScale;
    private readonly double[] point;
    private readonly double[] scratch;
    private readonly double[] scales;
    private readonly Triggers triggers;
    private readonly Agenda agenda;
    private readonly FiringPace[] paces;
    private int chatter;

    /// <summary>
    /// See <see cref="FiringPace.IsEndless"/> for <paramref name="timeScale"/>. It is null where chance sets the pace.
    /// </summary>
    public DrawEvents(EventProgram program, double? timeScale)
    {
        this.program = program;
        this.timeScale = timeScale;
        point = new double[program.PointLength];
        scratch = new double[program.ScratchLength];
        scales = new double[program.Events.Max(each => each.Rescaled.Length)];
        triggers = new(program, point, scratch);
        agenda = new(program, point, scratch);
        paces = new FiringPace[program.Events.Length];
        Thresholds = new(program, point, scratch, triggers);
    }

    /// <summary>See <see cref="EventProgram.Parameters"/>.</summary>
    public ReadOnlySpan<double> Parameters => point.AsSpan(0, program.FirstState);

    /// <summary>The moving states, which the caller brings up to date before each use.</summary>
    public Span<double> States => point.AsSpan(program.FirstState..program.TimePlace);

    public DrawThresholds Thresholds { get; }

    /// <summary>When the clock next calls for <see cref="Act"/>.</summary>
    public double NextTime { get; private set; }

    /// <summary>The instants so far at which some event has acted.</summary>
    public long ActiveInstants { get; private set; }

    public void Start(ReadOnlySpan<double> parameters, Handover handover)
    {
        Array.Clear(point);
        parameters.CopyTo(point);
        for (int state = 0; state < handover.States.Length; state++)
        {
            point[program.StatePlaces[state]] = handover.States[state];
        }

        triggers.Reset(handover.Holds);
        agenda.Reset(handover.Random);
        Array.Clear(paces);
        Thresholds.Reset();
        chatter = 0;
        NextTime = 0;
        ActiveInstants = 0;
    }

    /// <summary>At the end of a rest, into a handover that has no triggers yet.</summary>
    public void HandOver(Handover handover)
    {
        for (int state = 0; state < handover.States.Length; state++)
        {
            handover.States[state] = point[program.StatePlaces[state]];
        }

        handover.Holds.AddRange(triggers.Holds);
        handover.Random = agenda.Random;
    }

    /// <summary>
    /// Does all that is due at this time. Where a threshold has been crossed, <paramref name="earlierGaps"/> are those
    /// at the start of the step. Returns why the draw cannot go on, or null if it can.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus? Act(double time, ReadOnlySpan<double> earlierGaps)
    {
        point[program.TimePlace] = time;
        bool isGrazing = !earlierGaps.IsEmpty && Thresholds.NoteCrossing(earlierGaps);
        point[program.PhaseStartPlace] = time;
        triggers.NoteTime(time);
        agenda.NoteTime(time);
        int actions = 0;
        SolveStatus? failure = Cascade(ref actions);
        if (Thresholds.LeaveEqualities())
        {
            failure ??= Cascade(ref actions);
        }

        int acted = Math.Sign(actions);
        ActiveInstants += acted;
        chatter = isGrazing ? chatter + acted : 0;
        NextTime = Math.Min(triggers.NextTime, agenda.NextTime);
        return chatter >= MaxChatter ? SolveStatus.EndlessEvents : failure;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? Cascade(ref int actions)
    {
        SolveStatus? failure = ReviewTriggers();
        while (failure is null && agenda.HasDue)
        {
            if (++actions > MaxCascade + program.Events.Length)
            {
                return SolveStatus.EndlessEvents;
            }

            bool isValid = agenda.Take() is { } firing && TryExecute(firing);
            failure = isValid ? ReviewTriggers() : SolveStatus.InvalidEvent;
        }

        return failure;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? ReviewTriggers()
    {
        Thresholds.Answer();
        while (triggers.TryNextTurn(out int index, out bool holds))
        {
            if (holds && Fire(index) is { } failure)
            {
                return failure;
            }

            if (!holds && !program.Events[index].Source.IsPersistent)
            {
                agenda.CallOff(index);
            }
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? Fire(int index)
    {
        CompiledEvent fired = program.Events[index];
        double time = point[program.TimePlace];
        double delay = fired.Delay is null ? 0 : fired.Delay.Evaluate(point, scratch)[0];
        if (!(delay >= 0))
        {
            return SolveStatus.InvalidEvent;
        }

        double[]? values = fired.Source.UsesValuesFromTrigger ? fired.Values.Evaluate(point, scratch).ToArray() : null;
        agenda.Add(index, Deadline.After(time, delay), values);
        return timeScale is { } scale && paces[index].IsEndless(time, scale) ? SolveStatus.EndlessEvents : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryExecute(in Firing firing)
    {
        CompiledEvent acting = program.Events[firing.Event];
        bool isRescaling = acting.Rescaled.Length > 0;
        if (isRescaling)
        {
            acting.ScalesBefore.Evaluate(point, scratch).CopyTo(scales);
        }

        ReadOnlySpan<double> values = firing.Values ?? acting.Values.Evaluate(point, scratch);
        return TrySet(acting.Targets, values) && (!isRescaling || TryRescale(acting));
    }

    private bool TryRescale(CompiledEvent acting)
    {
        ReadOnlySpan<double> after = acting.ScalesAfter.Evaluate(point, scratch);
        for (int i = 0; i < after.Length; i++)
        {
            scales[i] = point[acting.Rescaled[i]] * (scales[i] / after[i]);
        }

        return TrySet(acting.Rescaled, scales);
    }

    // A setting may be anything that a parameter may, but a moving state must be finite.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TrySet(int[] places, ReadOnlySpan<double> values)
    {
        bool isValid = true;
        for (int i = 0; i < places.Length; i++)
        {
            triggers.Set(places[i], values[i]);
            isValid &= places[i] < program.FirstState || double.IsFinite(values[i]);
        }

        return isValid;
    }
}
