using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// Works out the states at time 0, for a vector of draws at once. A steady state is found by following the resting
/// system, as Newton's method can end on an unstable state or one that the system would never reach.
/// </summary>
internal sealed class Starter
{
    private const double FirstCheck = 1e3;
    private const double LastCheck = 1e10;
    private const double FirstStep = 0.1;

    // Rounding makes a conserved quantity leak at about this relative rate, which must not count as movement.
    private const double NegligibleRate = 1e-12;

    private const double DefaultResolutionShare = 1e-6;

    private readonly CompiledModel model;
    private readonly StartProgram program;
    private readonly Frame frame;
    private readonly Integrator[] integrators;
    private readonly SolveStatus[] statuses;
    private readonly double[] scratch;

    public Starter(CompiledModel model)
    {
        this.model = model;
        program = model.Start;
        frame = new(program.Layout);
        integrators =
        [
            .. program.Rests.Select(rest => new Integrator(
                rest.Stepper,
                model.Options.RelativeTolerance,
                double.PositiveInfinity
            )),
        ];
        statuses = new SolveStatus[frame.LaneCount];
        scratch = new double[model.StateCount];
    }

    public long Steps => integrators.Sum(integrator => integrator.Steps);

    /// <summary>
    /// <paramref name="parameters"/> holds a whole batch, and <paramref name="draws"/> picks one of it for each lane.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(ReadOnlySpan<double> parameters, ReadOnlySpan<int> draws)
    {
        for (int lane = 0; lane < draws.Length; lane++)
        {
            frame.WriteLane(
                program.Parameters,
                lane,
                parameters.Slice(draws[lane] * model.ParameterCount, model.ParameterCount)
            );
            statuses[lane] = SolveStatus.Solved;
        }

        frame.Run(program.Initial);
        for (int phase = 0; phase < integrators.Length; phase++)
        {
            Settle(program.Rests[phase], integrators[phase], parameters, draws);
            frame.Run(program.Rests[phase].Restart);
        }

        frame.Run(program.FindNotFinite);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SolveStatus Take(int lane, Span<double> states, out double resolution)
    {
        frame.ReadLane(program.States, lane, states);
        resolution = ResolutionOf(lane, states);
        return statuses[lane] == SolveStatus.Solved && frame[program.NotFinite, lane] != 0
            ? SolveStatus.NotANumber
            : statuses[lane];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double ResolutionOf(int lane, ReadOnlySpan<double> states)
    {
        if (frame[program.Resolution, lane] is > 0 and < double.PositiveInfinity and var given)
        {
            return given;
        }

        // A state that has decayed to nothing at rest must not make the tolerance unreachable.
        double smallest = 1;
        double largest = 0;
        foreach (double state in states)
        {
            largest = Math.Max(largest, Math.Abs(state));
            smallest = state != 0 && Math.Abs(state) < smallest ? Math.Abs(state) : smallest;
        }

        return DefaultResolutionShare * Math.Max(smallest, 1e-12 * Math.Min(largest, 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Settle(
        RestProgram rest,
        Integrator integrator,
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<int> draws
    )
    {
        Span<double> states = scratch.AsSpan(0, rest.States.Length);
        for (int lane = 0; lane < draws.Length; lane++)
        {
            for (int i = 0; i < states.Length; i++)
            {
                states[i] = frame[program.States + rest.States[i], lane];
            }

            if (statuses[lane] == SolveStatus.Solved)
            {
                integrator.Load(
                    lane,
                    parameters.Slice(draws[lane] * model.ParameterCount, model.ParameterCount),
                    states,
                    new(0, 0, FirstStep, 0, ResolutionOf(lane, states)),
                    FirstCheck
                );
            }
        }

        while (integrator.Busy != 0)
        {
            (uint arrived, uint due) = integrator.Advance();
            for (uint lanes = arrived | due; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                SolveStatus? end =
                    (arrived & (1u << lane)) != 0
                        ? Check(rest, integrator, lane, states)
                        : integrator.Failure(lane, model.Options.MaxSteps);
                if (end is { } status)
                {
                    statuses[lane] = status == SolveStatus.StepBudget ? SolveStatus.NoSteadyState : status;
                    integrator.Release(lane);
                }
            }
        }
    }

    // Settled means that running ten times as long again changed nothing, with no switch in that stretch or still to
    // come.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SolveStatus? Check(RestProgram rest, Integrator integrator, int lane, Span<double> states)
    {
        Progress progress = integrator.ProgressOf(lane);
        double tolerance =
            Math.Min(model.Options.RelativeTolerance, 1e-5) + (NegligibleRate * Math.Min(progress.Time, 1e7));
        bool settled =
            progress.Time > FirstCheck
            && progress.PhaseStart <= progress.Time / 10
            && integrator.PhaseEnd(lane) >= LastCheck / 10;
        integrator.ReadStates(lane, states);
        for (int i = 0; i < states.Length; i++)
        {
            ref double before = ref frame[program.States + rest.States[i], lane];
            settled &= Math.Abs(states[i] - before) <= tolerance * (Math.Abs(states[i]) + progress.Resolution);
            before = states[i];
        }

        integrator.Aim(lane, 10 * progress.Time);
        if (settled)
        {
            return SolveStatus.Solved;
        }

        return progress.Time >= LastCheck ? SolveStatus.NoSteadyState : null;
    }
}
