using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Tests.Support;
using static CD8Cluster.Tests.Simulation.Events.EventModels;
using static CD8Cluster.Tests.Support.TestModel;

namespace CD8Cluster.Tests.Simulation.Events;

public sealed class ThresholdEventTests
{
    [Fact]
    public void A_level_that_is_topped_up_whenever_it_falls_is_a_sawtooth()
    {
        OdeModel model = Model(
            [(X, 100, -0.3 * X), (Y, 0, 0), (N, 0, 0)],
            When(Expr.Less(X, 50), (X, 100), (Y, T), (N, N + 1))
        );
        double period = Math.Log(2) / 0.3;

        double[] states = StatesAt(100, model);

        Assert.Equal(43, states[2]);
        AssertClose(43 * period, states[1], 1e-9);
        AssertClose(100 * Math.Exp(-0.3 * (100 - (43 * period))), states[0], 1e-7);
    }

    [Theory]
    [InlineData(1e-2, 0)]
    [InlineData(1e-6, 0)]
    [InlineData(1e-2, 1e7)]
    [InlineData(1e-6, 1e7)]
    public void A_peak_that_barely_passes_the_threshold_is_seen_and_one_just_short_is_not(
        double excess,
        double stiffness
    )
    {
        // y = exp(-t / 10) - exp(-t / 5) peaks at 1 / 4. The last species follows it at once, if at all.
        var follower = Expr.State("follower");
        OdeModel model = Model(
            [(X, 1, -0.2 * X), (Y, 0, (0.1 * X) - (0.1 * Y)), (N, 0, 0), (follower, 0, stiffness * (Y - follower))],
            When(Expr.Less(A, stiffness > 0 ? follower : Y), (N, T))
        );

        TrajectorySolver solver = Solve(
            model,
            [100],
            new() { RelativeTolerance = 1e-8 },
            [0.25 * (1 - excess), 0],
            [0.25 * (1 + excess), 0]
        );

        AssertClose(-10 * Math.Log((1 + Math.Sqrt(excess)) / 2), solver.Outputs(0, 0)[2], 1e-4);
        Assert.Equal(0, solver.Outputs(1, 0)[2]);
        Assert.Equal(stiffness > 0, solver.OdeSteps().Stiff > 0);
    }

    [Fact]
    public void A_narrow_window_and_an_equality_are_not_stepped_over()
    {
        OdeModel model = Model(
            [(X, 0, 1), (Y, 0, 0), (N, 0, 0)],
            When(Expr.And(Expr.Less(500, X), Expr.Less(X, 500.000001)), (Y, T)),
            When(Expr.Equal(X * X, 2), (N, T))
        );

        double[] states = StatesAt(1e4, model);

        AssertClose(500, states[1], 1e-12);
        AssertClose(Math.Sqrt(2), states[2], 1e-12);
    }

    [Fact]
    public void A_level_far_below_the_starting_amounts_is_found()
    {
        OdeModel model = Model([(X, 1, -X), (N, 0, 0)], When(Expr.Less(X, 1e-40), (N, T)));

        AssertClose(40 * Math.Log(10), StatesAt(200, model)[1], 1e-8);
    }

    [Fact]
    public void Every_crest_of_a_wave_in_time_fires()
    {
        OdeModel model = Model([(N, 0, 0)], When(Expr.Less(0.9999, Expr.Call(Op.Sin, T)), (N, N + 1)));

        Assert.Equal([160], StatesAt(1003, model));
    }

    [Fact]
    public void Delayed_events_and_thresholds_survive_the_change_to_the_stiff_method()
    {
        // y follows x at once. The delay spans the change of method, and the threshold comes after it.
        OdeModel model = Model(
            [(X, 1, -X), (Y, 1, 1e8 * (X - Y)), (N, 0, 0)],
            At(0, (X, X + 1)) with
            {
                Delay = 1,
            },
            When(Expr.Less(Y, 0.1), (N, T))
        );

        TrajectorySolver solver = Solve(model, [5]);

        Assert.True(solver.OdeSteps().Stiff > 0);
        AssertClose((1 + Math.E) * Math.Exp(-5), solver.Outputs(0, 0)[0], 1e-7);
        AssertClose(Math.Log(10 * (1 + Math.E)), solver.Outputs(0, 0)[2], 1e-7);
    }

    [Fact]
    public void A_draw_has_the_same_bits_at_any_width_and_in_any_company()
    {
        OdeModel model = Model(
            [(X, 0, -A * X), (Y, 0, B * (X - Y)), (N, 0, 0)],
            Every(1.5 / A, (X, X + 1)),
            When(Expr.Less(0.8, Y), (X, 0.5 * X)) with
            {
                Delay = 0.1 * Y,
                UsesValuesFromTrigger = true,
            }
        );
        var random = new Random(5);
        double[][] draws =
        [
            .. Enumerable
                .Range(0, 60)
                .Select(_ => new[] { 0.2 + random.NextDouble(), Math.Pow(10, 6 * random.NextDouble()) }),
        ];
        double[] times = [0, 3, 10, 20];
        TrajectorySolver reference = Solve(model, times, new(), draws);
        Assert.True(reference.OdeSteps().Stiff > 0);

        foreach (VectorWidth width in Enum.GetValues<VectorWidth>())
        {
            int[] order = [.. Enumerable.Range(0, draws.Length)];
            random.Shuffle(order);
            TrajectorySolver shuffled = Solve(
                model,
                times,
                new() { Width = width },
                [.. order.Select(draw => draws[draw])]
            );

            foreach ((int place, int draw) in order.Index())
            {
                Assert.Equal(SolveStatus.Solved, shuffled.Status(place));
                Assert.Equal(reference.Course(1, times.Length, draw), shuffled.Course(1, times.Length, place));
            }
        }
    }

    [Fact]
    public void Other_output_times_change_nothing_beyond_the_tolerance()
    {
        OdeModel model = Model([(X, 1, X * (1 - (X / 10)))], When(Expr.Less(8, X), (X, X / 4)) with { Delay = 0.25 });

        TrajectorySolver dense = Solve(model, [.. Enumerable.Range(0, 3001).Select(index => index / 100.0)]);

        AssertClose(StatesAt(30, model)[0], dense.Outputs(0, 3000)[0], 1e-7);
    }

    [Theory]
    [InlineData(0.9, 0)]
    [InlineData(0.5, 1)]
    [InlineData(0.1, 1)]
    public void A_bouncing_ball_is_followed_until_its_bounces_pile_up(double restitution, double floor)
    {
        // It lands at time 1 with speed 2, and the flights that follow take 2r, 2r², ...
        OdeModel model = Model([(X, floor + 1, Y), (Y, 0, -2)], When(Expr.Less(X, floor), (Y, -restitution * Y)));
        double secondCrest = 1 + (2 * restitution) + (restitution * restitution);

        TrajectorySolver solver = Solve(model, [secondCrest, 100]);

        AssertClose(Math.Pow(restitution, 4), solver.Outputs(0, 0)[0] - floor, 1e-7);
        Assert.Equal(SolveStatus.EndlessEvents, solver.Status(0));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(0, 1)]
    [InlineData(0, 0)]
    [InlineData(1e9, 1e9 + 1)]
    public void A_switch_that_chatters_ends_soon_with_a_named_status(double start, double level)
    {
        OdeModel model = Model(
            [(X, start, N), (N, 1, 0)],
            When(Expr.Less(level, X), (N, -1)),
            When(Expr.Less(X, level), (N, 1))
        );

        TrajectorySolver solver = Solve(model, [10]);

        Assert.Equal(SolveStatus.EndlessEvents, solver.Status(0));
        Assert.InRange(solver.OdeSteps().NonStiff, 1, 5000);
    }
}
