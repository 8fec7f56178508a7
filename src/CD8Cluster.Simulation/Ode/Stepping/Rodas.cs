using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>
/// Rodas4 of Hairer and Wanner (1996): an L-stable Rosenbrock 4(3) pair, with no iteration to split the lanes. Each
/// stage solves (I / γh - J) u_i = f(t + c_i h, y + Σ a_ij u_j) + Σ c_ij u_j / h + d_i h ∂f/∂t.
/// </summary>
internal static class Rodas
{
    private const double Gamma = 0.25;

    // The error estimate is of third order and overstates more than the explicit method's; this brings the true errors
    // level.
    private const double EstimateShare = 0.5;

    private static readonly double[][] Stages =
    [
        [],
        [1.544],
        [0.9466785280815826, 0.2557011698983284],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1],
    ];

    private static readonly double[][] Couplings =
    [
        [],
        [-5.6688],
        [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ];

    private static readonly double[] StageTimes = [0, 0.386, 0.21, 0.63, 1, 1];
    private static readonly double[] TimeSlopeWeights = [0.25, -0.1043, 0.1035, -0.0362, 0, 0];

    public static Stepper Compile(StepperBuilder builder, int[] eliminationOrder)
    {
        StepperSlots slots = builder.Slots;
        RateSystem system = builder.System;
        var states = new LoopRange(builder.StateCount);
        Slot[] increments = [.. Stages.Select(_ => builder.Layout.Allocate(states.Count))];
        Slot stagePoint = builder.Layout.Allocate(states.Count);
        Slot timeSlopeWeight = builder.Layout.Allocate();
        Slot?[] timeSlopes =
        [
            .. system.TimeSlopes.Select(slope => slope.IsZero ? (Slot?)null : builder.Layout.Allocate()),
        ];
        var factors = new SparseFactors(builder, eliminationOrder);
        var code = new KernelBuilder(builder.Layout, builder.IsUnrolled);
        var control = new StepControl(code, slots, states);

        control.Begin();
        Lowering atStart = builder.InStep(code, slots.States);
        factors.WriteFactorisation(code, atStart, 1 / Gamma * (1 / code.Load(slots.Step)));
        foreach ((Slot? slot, Expr slope) in timeSlopes.Zip(system.TimeSlopes).Where(pair => pair.First is not null))
        {
            code.Store(slot!.Value, atStart.Value(slope));
        }

        Routine solve = builder.Routine(
            (into, input, output) =>
            {
                Lowering lowering = builder.InStep(into, input);
                factors.WriteSolve(into, output, state =>
                {
                    Lanes sum = lowering.Plus(system.Rates[state], into.Load(output + state));
                    return timeSlopes[state] is { } slope
                        ? into.Load(timeSlopeWeight).MultiplyAdd(into.Load(slope), sum)
                        : sum;
                });
            }
        );

        foreach ((int stage, double[] weights) in Stages.Index())
        {
            if (stage > 0)
            {
                control.MoveToStage(StageTimes[stage]);
            }
            code.Store(timeSlopeWeight, TimeSlopeWeights[stage] * code.Load(slots.Step));
            var point = new StageCombination(code, increments, weights, null);
            var coupling = new StageCombination(code, increments, Couplings[stage], 1 / code.Load(slots.Step));
            code.Loop(states, () =>
            {
                Lanes trial = point.AddedTo(code.Load(slots.States.Current));
                code.Store(increments[stage].Current, coupling.AddedTo(null));
                if (stage > 0)
                {
                    code.Store(stagePoint.Current, trial);
                }
            });
            solve(code, stage == 0 ? slots.States : stagePoint, increments[stage]);
        }

        var judge = new StepJudge(code, slots, states);
        judge.Weigh(Result(code));
        judge.Raise(OutrunsGrowth(code, system, factors, increments[0]) & code.Constant(StepJudge.Vast));

        var examine = new KernelBuilder(builder.Layout, builder.IsUnrolled);
        Slot ratesAtZero = builder.Layout.Allocate(states.Count);
        Lowering atZero = builder.InStep(examine, slots.Trial);
        foreach ((int state, Expr rate) in system.Rates.Index())
        {
            examine.Store(ratesAtZero + state, atZero.Value(rate));
        }

        new StepJudge(examine, slots, states).ExamineOvershoots(Result(examine), ratesAtZero);
        return builder.Finish(code, examine, states, isExplicit: false);

        StepResult Result(KernelBuilder into) =>
            () =>
            {
                Lanes last = into.Load(increments[^1].Current);
                return (into.Load(stagePoint.Current) + last, EstimateShare * last);
            };
    }

    /// <summary>
    /// A step much longer than a growth time damps the growth, and so does its error estimate. That shows as a negative
    /// determinant of I / γh - J for some loop of species. It does no harm to species that are not moving at all.
    /// </summary>
    public static Lanes OutrunsGrowth(KernelBuilder code, RateSystem system, SparseFactors factors, Slot firstIncrement)
    {
        Lanes zero = code.Constant(0);
        Lanes outruns = zero;
        foreach (int[] loop in system.Loops)
        {
            Lanes signs = loop.Select(Pivot).Aggregate((first, second) => first ^ second);
            Lanes sign = (signs & code.Constant(-0.0)) | code.Constant(1);
            Lanes movement = loop.Where(unknown => unknown < system.Rates.Count)
                .Select(state => code.Load(firstIncrement + state).Abs())
                .Aggregate((first, second) => first + second);
            outruns |= sign.Below(zero) & zero.Below(movement);
        }

        return outruns;

        Lanes Pivot(int unknown) =>
            unknown < system.Rates.Count
                ? factors.InversePivot(code, unknown) & zero.Below(code.Load(firstIncrement + unknown).Abs())
                : factors.InversePivot(code, unknown);
    }
}
