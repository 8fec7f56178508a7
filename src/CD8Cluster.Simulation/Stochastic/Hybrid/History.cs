using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>
/// Follows one random history at a time, with all that lanes cannot do: leaps, flows, events and rates that vary
/// between jumps. Each step sorts the channels, plans the mean path, makes the single jumps, and then leaps.
/// </summary>
internal sealed class History
{
    // A step counts against the budget as this many jumps, if anything varies during it.
    private const int JumpsPerStep = 8;

    // A third-order method gains little below this, and the noise is far larger.
    private const double TightestFlowTolerance = 1e-6;

    private readonly JumpModel model;
    private readonly double[] times;
    private readonly HistoryRates rates;
    private readonly Partition partition;
    private readonly MeanPath path;
    private readonly SingleJumps singleJumps;
    private readonly Leap leap;
    private readonly HistoryEvents? events;
    private readonly double[] drawn;
    private readonly double[] states;
    private readonly double[] outputs;
    private readonly bool[] isNearThreshold;
    private RandomStream random;
    private double time;
    private double phaseStart;
    private long jumps;

    public History(JumpModel model, double[] times)
    {
        this.model = model;
        this.times = times;
        HistoryProgram program = model.History;
        var limits = LeapLimits.For(model);
        rates = new(program);
        partition = new(program, rates, limits);
        path = new(rates, partition, limits, Math.Max(model.Options.RelativeTolerance, TightestFlowTolerance));
        singleJumps = new(rates, partition, path);
        leap = new(rates, partition, path, singleJumps);
        events = model.Network.Events is null ? null : new(program, partition, path, limits, times.LastOrDefault());
        drawn = new double[model.ParameterCount];
        states = new double[rates.StateCount];
        outputs = new double[model.OutputCount];
        isNearThreshold = new bool[states.Length];
    }

    /// <summary>For the draw that the starter has just handed out.</summary>
    public void Start(ReadOnlySpan<double> parameters, CountStarter starter, RandomStream stream)
    {
        events?.Start(parameters, starter.HandOver(ref stream), states);
        Resume(parameters, events is null ? starter.States : states, 0, 0, stream);
    }

    /// <summary>For a draw that has come this far in a lane.</summary>
    public void Resume(
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> counts,
        double time,
        long jumps,
        RandomStream stream
    )
    {
        parameters.CopyTo(drawn);
        counts.CopyTo(states);
        this.time = time;
        this.jumps = jumps;
        random = stream;
        path.Reset(model.Network.Counted);
        BeginPhase();
    }

    /// <summary>Shows the observer the draw from this one of the times on.</summary>
    public SolveStatus Finish(int draw, int timeIndex, IOutputObserver observer)
    {
        SolveStatus status = rates.TryReadChanges() ? SolveStatus.Solved : SolveStatus.NotANumber;
        partition.Reset();
        while (status == SolveStatus.Solved && timeIndex < times.Length)
        {
            if (AdvanceTo(times[timeIndex]) is { } failure)
            {
                bool isSingular =
                    failure is SolveStatus.BlowUp or SolveStatus.StepTooSmall
                    && time == phaseStart
                    && model.Network.Curves.Length > 0;
                return isSingular ? SolveStatus.SingularStart : failure;
            }

            rates.ReadOutputs(time, states, outputs);
            status = observer.Observe(draw, timeIndex, outputs);
            timeIndex = observer.NextTime(draw, timeIndex);
        }

        return status;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? AdvanceTo(double target)
    {
        SolveStatus? failure = null;
        while (failure is null)
        {
            if (jumps > model.Options.MaxJumps)
            {
                return SolveStatus.JumpBudget;
            }

            if (events is not null && events.AreDue(time, states))
            {
                failure = events.Act(time, states, ref random);
                jumps += JumpsPerStep;
                BeginPhase();
            }
            else if (time >= rates.PhaseEnd)
            {
                BeginPhase();
            }
            else if (time < target)
            {
                failure = Step(Math.Min(Math.Min(target, rates.PhaseEnd), events?.NextTime ?? target));
            }
            else
            {
                return null;
            }
        }

        return failure;
    }

    private void BeginPhase()
    {
        phaseStart = time;
        rates.BeginPhase(events is null ? drawn : events.Parameters, time);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? Step(double stop)
    {
        events?.MarkNear(time, states, isNearThreshold);
        partition.Update(states, isNearThreshold);
        double longest = stop - time;
        if (path.Plan(time, states, longest) is { } unplanned)
        {
            return unplanned;
        }

        double end = events?.ShareBeforeCrossing(time, states) ?? 1;
        if ((singleJumps.Run(time, states, end, ref random) ?? leap.Make(time, states, ref random)) is { } failure)
        {
            return failure;
        }

        double covered = singleJumps.Reached * path.Length;
        time = covered == longest ? stop : Math.Min(time + covered, stop);
        jumps += singleJumps.Candidates + (partition.IsVarying ? JumpsPerStep : 1);
        return null;
    }
}
