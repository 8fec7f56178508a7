using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Stepping;

/// <summary>Rodas4 of Hairer and Wanner: an L-stable Rosenbrock 4(3) pair, with no iteration to split the lanes.</summary>
internal static class Rodas
{
    private const double Gamma = 0.25;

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
        int states = builder.StateCount;
        Slot[] increments = [.. Stages.Select(_ => builder.Layout.Allocate(states))];
        Slot timeSlopeWeight = builder.Layout.Allocate();
        Slot?[] timeSlopes = [.. system.TimeSlopes.Select(slope => slope.IsZero ? (Slot?)null : builder.Layout.Allocate())];
        var factors = new SparseFactors(builder, eliminationOrder);

        List<KernelCall> step = [.. builder.Compile(code =>
        {
            new StepControl(code, slots, states).Begin();
            Lowering lowering = builder.InStep(code, slots.States);
            factors.WriteFactorisation(code, lowering, 1 / Gamma / code.Load(slots.Step));
            foreach ((Slot? slot, Expr slope) in timeSlopes.Zip(system.TimeSlopes).Where(pair => pair.First is not null))
            {
                code.Store(slot!.Value, lowering.Value(slope));
            }
        }).On()];

        Kernel solve = builder.Compile(code =>
        {
            Lowering lowering = builder.InStep(code, new(Origin.Input, 0));
            factors.WriteSolve(code, state =>
            {
                Lanes sum = lowering.Plus(system.Rates[state], code.Load(new(Origin.Output, state)));
                return timeSlopes[state] is { } slope ? code.Load(timeSlopeWeight).MultiplyAdd(code.Load(slope), sum) : sum;
            });
        });

        foreach ((int stage, double[] weights) in Stages.Index())
        {
            step.AddRange(builder.Compile(code =>
            {
                new StepControl(code, slots, states).MoveToStage(StageTimes[stage]);
                code.Store(timeSlopeWeight, TimeSlopeWeights[stage] * code.Load(slots.Step));
                var point = new StageCombination(code, increments, weights, code.Constant(1));
                var coupling = new StageCombination(code, increments, Couplings[stage], 1 / code.Load(slots.Step));
                code.Loop(states, () =>
                {
                    if (stage > 0)
                    {
                        code.Store(slots.Trial.Current, point.AddedTo(code.Load(slots.States.Current)));
                    }

                    code.Store(increments[stage].Current, coupling.AddedTo(null));
                });
            }).On());
            step.AddRange(solve.On(stage == 0 ? slots.States : slots.Trial, increments[stage]));
        }

        step.AddRange(builder.Compile(code => new StepControl(code, slots, states).Finish(
            () => (code.Load(slots.Trial.Current) + code.Load(increments[^1].Current), code.Load(increments[^1].Current)), damped: false)).On());
        return builder.Finish(step, watchStiffness: false);
    }
}
