using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Ode.Events;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// Follows a resting system in each lane until it is at a stable steady state. Newton's method alone could end on an
/// unstable one, or on one that the system would never reach.
/// </summary>
internal sealed class SteadyStateSearch
{
    private const double FirstStep = 0.1;
    private const double FirstCheck = 1e3;

    // A Newton step is negligible below this share of the relative tolerance.
    private const double NewtonShare = 1e-3;

    // As a share of each amount, between two checks.
    private const double SlowChange = 0.1;

    // A search may always run to the first of these times, and slow systems to the second.
    private const double UsualHorizon = 1e10;
    private const double MaxHorizon = 1e60;

    // Rounding makes a conserved total leak. Beyond this many turnovers of the fastest species, that would show.
    private const double MaxTurnovers = 1e12;
    private const double LeakRate = 1e-12;

    // A species that is still dwindling when time is up counts as gone below this share of its peak.
    private const double Dwindled = 1e-9;

    // In a second search, an unstable species is kept above this share of its peak, and is given this many growth times
    // to leave.
    private const double HeldShare = 1e-40;
    private const double GrowthTimes = 50;
    private const int MaxSearches = 4;

    private readonly Integrator integrator;
    private readonly EventIntegrator? events;
    private readonly SolverOptions options;
    private readonly Search[] searches;
    private readonly bool[] hasAppeared;
    private long testedAtStep = -1;

    public SteadyStateSearch(RestProgram rest, SolverOptions options, int parameterCount)
    {
        this.options = options;
        integrator = new(rest.Stepper, rest.Analysis, options, followsTroughs: false);
        events = rest.Events is { } program ? new(integrator, program, options, FirstCheck) : null;
        searches =
        [
            .. Enumerable.Range(0, (int)options.Width).Select(_ => new Search(parameterCount, rest.States.Length)),
        ];
        hasAppeared = new bool[rest.States.Length];
    }

    public long Steps => integrator.Steps;

    /// <summary>Set these before <see cref="Begin"/>.</summary>
    public Span<double> Guesses(int lane) => searches[lane].Guesses;

    /// <summary>The steady state, once <see cref="Run"/> has found it.</summary>
    public ReadOnlySpan<double> Result(int lane) => searches[lane].Last;

    /// <summary>Brings up to date what events pass on, once <see cref="Run"/> has found the steady state.</summary>
    public void HandOver(int lane, Handover handover)
    {
        handover.Holds.Clear();
        events?[lane].HandOver(handover);
    }

    /// <summary>A model with events needs the <paramref name="handover"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Begin(int lane, ReadOnlySpan<double> parameters, double stated, Handover? handover)
    {
        Search search = searches[lane];
        parameters.CopyTo(search.Parameters);
        search.Stated = stated;
        search.Handover = handover;
        search.Count = 0;
        Array.Clear(search.Unstable);
        Restart(lane, search);
    }

    /// <summary>Sets the status of each lane that has begun.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Span<SolveStatus> statuses)
    {
        while (integrator.Busy != 0)
        {
            (uint arrived, uint due) = events is null ? integrator.Advance() : events.Advance();
            for (uint lanes = arrived | due; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                SolveStatus? end = events?.Failure(lane);
                end ??= (arrived & (1u << lane)) != 0 ? Check(lane) : null;
                end ??= (due & (1u << lane)) != 0 ? Review(lane) : null;
                if (end is { } status)
                {
                    statuses[lane] = status == SolveStatus.StepBudget ? SolveStatus.NoSteadyState : status;
                    integrator.Release(lane);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Restart(int lane, Search search)
    {
        search.Guesses.CopyTo(search.Last, 0);
        bool trustsStated = options.IsQuick && search.Count == 0;
        if (events is not null && search.Handover is { } handover)
        {
            events.Start(lane, search.Parameters, handover, FirstStep, FirstCheck, search.Stated, trustsStated);
        }
        else
        {
            integrator.Start(
                lane,
                search.Parameters,
                search.Guesses,
                FirstStep,
                FirstCheck,
                search.Stated,
                trustsStated
            );
        }

        search.Count++;
        Guide(lane, search);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Review(int lane)
    {
        SolveStatus? failure = integrator.Review(lane, options.MaxSteps);
        Guide(lane, searches[lane]);
        return failure;
    }

    // The first search ended on an unstable state, because a trough lost some species or long steps damped their
    // growth.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Guide(int lane, Search search)
    {
        if (search.Count == 1)
        {
            return;
        }

        if (search.Growth.Real * integrator.ProgressOf(lane).Time < GrowthTimes)
        {
            integrator.LimitStep(lane, 0.5 / search.Growth.Magnitude);
        }

        for (int state = 0; state < search.Unstable.Length; state++)
        {
            ref double amount = ref integrator.State(lane, state);
            double least = HeldShare * integrator.Floors[lane].Peaks[state];
            if (search.Unstable[state] && least > 0 && amount >= 0)
            {
                amount = Math.Max(amount, least);
                integrator.Floors.Set(lane, state, Floors.Bottom);
            }
        }
    }

    // At each tenfold of the time. No switch or event may be recent or still to come.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? Check(int lane)
    {
        Search search = searches[lane];
        Progress progress = integrator.ProgressOf(lane);
        double time = progress.Time;
        double nextSwitch = Math.Min(integrator.PhaseEnd(lane), events?[lane].NextTime ?? double.PositiveInfinity);
        bool isQuiet = progress.PhaseStart <= time / 10 && nextSwitch >= Math.Max(time, UsualHorizon / 10);
        if (isQuiet && IsSlowingDown(lane, search) && PassesQuickTest(lane))
        {
            integrator.ReadStates(lane, search.Last);
            return SolveStatus.Solved;
        }

        bool isLast = time >= UsualHorizon && IsOutOfTime(lane, time);
        bool isUnchanged = isQuiet && time > FirstCheck && IsUnchanged(lane, search, time, isLast);
        if (isUnchanged)
        {
            ClearWhatIsGone(lane, search, isLast);
        }

        integrator.ReadStates(lane, search.Last);
        integrator.Aim(lane, 10 * time);
        events?.Aim(lane, 10 * time);
        if (isUnchanged && HasZeroRates(lane, time))
        {
            return Judge(lane, search);
        }

        // A leak would have shown as a change, so what is unchanged may go on closing in.
        bool givesUp = (isLast && !isUnchanged) || time >= MaxHorizon;
        return givesUp ? SolveStatus.NoSteadyState : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool PassesQuickTest(int lane)
    {
        if (testedAtStep != integrator.Steps)
        {
            integrator.ComputeOutputs();
            testedAtStep = integrator.Steps;
        }

        double newtonStep = 0;
        integrator.ReadOutputs(lane, new(ref newtonStep));
        return newtonStep <= NewtonShare * Math.Min(options.RelativeTolerance, 1e-3);
    }

    // The quick test is for all lanes at once, so it is not run for one that is plainly still on its way.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsSlowingDown(int lane, Search search)
    {
        for (int state = 0; state < search.Last.Length; state++)
        {
            if (
                Math.Abs(integrator.State(lane, state) - search.Last[state])
                > SlowChange * Math.Abs(search.Last[state])
            )
            {
                return false;
            }
        }

        return true;
    }

    // What has run out is made exactly zero, so that the rates which it feeds are too.
    private void ClearWhatIsGone(int lane, Search search, bool isLast)
    {
        for (int state = 0; state < hasAppeared.Length; state++)
        {
            hasAppeared[state] = HasAppeared(lane, search, state);
            if (IsGone(lane, search, state, isLast))
            {
                integrator.State(lane, state) = 0;
            }
        }
    }

    // A species that was never there cannot invade, so a state without virus is steady for a system without virus.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasAppeared(int lane, Search search, int state)
    {
        DrawSizes sizes = integrator.Floors[lane];
        return search.Guesses[state] != 0
            || integrator.State(lane, state) != 0
            || (!sizes.IsStatedInForce && sizes.Peaks[state] > 0);
    }

    private SolveStatus? Judge(int lane, Search search)
    {
        if (integrator.Linearisation.Instability(lane, hasAppeared, search.Unstable) is not { } growth)
        {
            return SolveStatus.Solved;
        }

        // A system that starts exactly on an unstable state could leave it either way. On a centre, it stays.
        if (search.Last.AsSpan().SequenceEqual(search.Guesses))
        {
            return growth.Real == 0 ? SolveStatus.Solved : SolveStatus.NoSteadyState;
        }

        if (search.Count == MaxSearches || double.IsNaN(growth.Real))
        {
            return SolveStatus.NoSteadyState;
        }

        search.Growth = growth;
        Restart(lane, search);
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsGone(int lane, Search search, int state, bool isLast)
    {
        double size = Math.Abs(integrator.State(lane, state));
        double limit = Math.Min(options.RelativeTolerance, 1e-5) * integrator.Floors.Of(lane, state);
        if (isLast && !integrator.Floors[lane].IsStatedInForce)
        {
            limit = Math.Max(limit, Dwindled * integrator.Floors[lane].Peaks[state]);
        }

        return size <= limit && (size < Math.Abs(search.Last[state]) / 2 || size <= Floors.Bottom);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsUnchanged(int lane, Search search, double time, bool isLast)
    {
        double tolerance = Math.Min(options.RelativeTolerance, 1e-5) + (LeakRate * Math.Min(time, 1e7));
        for (int state = 0; state < search.Last.Length; state++)
        {
            double amount = integrator.State(lane, state);
            bool isSame =
                Math.Abs(amount - search.Last[state])
                <= tolerance * (Math.Abs(amount) + integrator.Floors.Of(lane, state));
            if (!isSame && !(isLast && IsGone(lane, search, state, isLast)))
            {
                return false;
            }
        }

        return true;
    }

    // A slow mode changes little in any time that has been tried, but its rate is not zero.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HasZeroRates(int lane, double time)
    {
        int count = hasAppeared.Length;
        ReadOnlySpan<double> rates = integrator.RatesAt(lane, time);
        for (int state = 0; state < count; state++)
        {
            if (Math.Abs(rates[state]) > (SteadyTest.ZeroRate * rates[count + state]) + Floors.Bottom)
            {
                return false;
            }
        }

        return true;
    }

    private bool IsOutOfTime(int lane, double time)
    {
        int count = hasAppeared.Length;
        ReadOnlySpan<double> errors = integrator.RatesAt(lane, time)[count..];
        for (int state = 0; state < count; state++)
        {
            double size = Math.Abs(integrator.State(lane, state)) + integrator.Floors.Of(lane, state);
            if (errors[state] * time >= MaxTurnovers * size)
            {
                return true;
            }
        }

        return time >= MaxHorizon;
    }

    private sealed class Search(int parameterCount, int stateCount)
    {
        public double[] Parameters { get; } = new double[parameterCount];

        public double[] Guesses { get; } = new double[stateCount];

        /// <summary>The amounts at the last check.</summary>
        public double[] Last { get; } = new double[stateCount];

        public bool[] Unstable { get; } = new bool[stateCount];

        public Complex Growth { get; set; }

        public double Stated { get; set; }

        public Handover? Handover { get; set; }

        /// <summary>How many searches have begun for this draw.</summary>
        public int Count { get; set; }
    }
}
