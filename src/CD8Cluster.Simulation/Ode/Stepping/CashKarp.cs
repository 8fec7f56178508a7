using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>
/// The explicit 5(4) pair of Cash and Karp (1990): k_i = f(t + c_i h, y + h Σ a_ij k_j), the result is y + h Σ b_i k_i,
/// and the error is its gap from the fourth-order sum. It takes six evaluations a step even just after a switch or a
/// refill, which some lane has at most steps; a pair that reuses its last stage would then take seven.
/// </summary>
internal static class CashKarp
{
    private static readonly double[][] Stages =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [3.0 / 10, -9.0 / 10, 6.0 / 5],
        [-11.0 / 54, 5.0 / 2, -70.0 / 27, 35.0 / 27],
        [1631.0 / 55296, 175.0 / 512, 575.0 / 13824, 44275.0 / 110592, 253.0 / 4096],
    ];

    private static readonly double[] StageTimes = [1.0 / 5, 3.0 / 10, 3.0 / 5, 1, 7.0 / 8];
    private static readonly double[] FifthOrder = [37.0 / 378, 0, 250.0 / 621, 125.0 / 594, 0, 512.0 / 1771];
    private static readonly double[] FourthOrder =
    [
        2825.0 / 27648,
        0,
        18575.0 / 48384,
        13525.0 / 55296,
        277.0 / 14336,
        1.0 / 4,
    ];

    /// <summary><paramref name="exists"/> holds each state's test of the parameters.</summary>
    public static Stepper Compile(StepperBuilder builder, IReadOnlyList<Expr> exists)
    {
        StepperSlots slots = builder.Slots;
        StateGroups? groups = builder.GroupBy(exists);
        LoopRange states = groups?.Present ?? new(builder.StateCount);

        // The result gives the second slope no weight, so the sixth takes its place in the cache.
        Slot[] slopes = [.. Stages.Select(_ => builder.Layout.Allocate(builder.StateCount))];
        slopes = [.. slopes, slopes[1]];
        var code = new KernelBuilder(builder.Layout, builder.IsUnrolled);
        var control = new StepControl(code, slots, states);
        Routine rates = builder.Routine(
            (into, input, output) =>
                builder.WriteRates(into, input, groups, (state, rate) => into.Store(output + state, rate))
        );

        control.Begin();
        rates(code, slots.States, slopes[0]);
        foreach ((int stage, double[] weights) in Stages.Index())
        {
            control.MoveToStage(StageTimes[stage]);
            var combination = new StageCombination(code, slopes, weights, code.Load(slots.Step));
            code.Loop(states, () =>
                code.Store(slots.Trial.Current, combination.AddedTo(code.Load(slots.States.Current)))
            );
            rates(code, slots.Trial, slopes[stage + 1]);
        }

        control.MoveToStage(1);
        new StepJudge(code, slots, states).Weigh(Result(code));

        // The slopes are still in place, so an overshoot's size can be worked out again.
        var examine = new KernelBuilder(builder.Layout, builder.IsUnrolled);
        Slot ratesAtZero = builder.Layout.Allocate(builder.StateCount);
        rates(examine, slots.Trial, ratesAtZero);
        new StepJudge(examine, slots, states).ExamineOvershoots(Result(examine), ratesAtZero);
        return builder.Finish(code, examine, states, isExplicit: true, groups);

        StepResult Result(KernelBuilder into)
        {
            double[] errorWeights = [.. FifthOrder.Zip(FourthOrder, (fifth, fourth) => fifth - fourth)];
            var value = new StageCombination(into, slopes, FifthOrder, into.Load(slots.Step));
            var error = new StageCombination(into, slopes, errorWeights, into.Load(slots.Step));
            return () => (value.AddedTo(into.Load(slots.States.Current)), error.AddedTo(null));
        }
    }
}
