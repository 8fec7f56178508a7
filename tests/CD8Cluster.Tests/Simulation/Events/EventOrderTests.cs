using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Simulation.Randomness;
using static CD8Cluster.Tests.Simulation.Events.EventModels;
using static CD8Cluster.Tests.Support.TestModel;

namespace CD8Cluster.Tests.Simulation.Events;

public sealed class EventOrderTests
{
    [Fact]
    public void The_highest_priority_goes_first_and_those_with_none_go_last_in_order()
    {
        OdeModel model = Model(
            [(N, 0, 0)],
            Digit(1),
            Digit(2) with
            {
                Priority = -5,
            },
            Digit(3),
            Digit(4) with
            {
                Priority = T,
            }
        );

        Assert.Equal([4213], StatesAt(1, model));
    }

    [Fact]
    public void Equal_priorities_go_in_an_order_that_the_draw_alone_decides()
    {
        const int Draws = 3000;
        OdeModel model = Model(
            [(N, 0, 0)],
            [.. Enumerable.Range(1, 3).Select(digit => Digit(digit) with { Priority = 1 })]
        );
        var solver = new TrajectorySolver(new CompiledModel(model, [], new()), [1]);
        var key = StreamKey.For(1, "ties", "test");

        solver.Solve([], Draws, new(key, 0));
        double[] orders = [.. Enumerable.Range(0, Draws).Select(draw => solver.Outputs(draw, 0)[0])];
        solver.Solve([], 50, new(key, 1001));

        Assert.Equal([123, 132, 213, 231, 312, 321], orders.Distinct().Order());
        Assert.All(orders.CountBy(order => order), count => Assert.InRange(count.Value, 420, 580));
        Assert.Equal(orders[1001..1051], Enumerable.Range(0, 50).Select(draw => solver.Outputs(draw, 0)[0]));
    }

    [Theory]
    [InlineData(true, 2)]
    [InlineData(false, 5)]
    public void A_delayed_event_takes_its_values_from_the_trigger_or_from_the_change(bool fromTrigger, double expected)
    {
        ModelEvent delayed = At(2, (N, X)) with { Delay = X + 1, UsesValuesFromTrigger = fromTrigger };

        AssertClose(expected, StatesAt(6, Model([(X, 0, 1), (N, 0, 0)], delayed))[1], 1e-12);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    public void Only_a_persistent_event_outlasts_its_trigger(bool isPersistent, double expected)
    {
        ModelEvent brief = When(Expr.And(Expr.Less(1, T), Expr.Less(T, 2)), (N, 1)) with
        {
            Delay = 3,
            IsPersistent = isPersistent,
        };

        Assert.Equal([expected], StatesAt(5, Model([(N, 0, 0)], brief)));
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    public void A_trigger_that_holds_from_the_start_fires_only_if_asked(bool firesAtStart, double expected)
    {
        OdeModel model = Model(
            [(X, 1, -X), (N, 0, 0)],
            When(Expr.Less(X, 2), (N, 1)) with
            {
                FiresAtStart = firesAtStart,
            }
        );

        Assert.Equal([expected, expected], Solve(model, [0, 1]).Course(1, 2));
    }

    [Fact]
    public void A_delay_runs_out_at_the_instant_that_its_decimals_add_up_to()
    {
        OdeModel model = Model(
            [(N, 0, 0)],
            At(0.1, (N, (10 * N) + 1)) with
            {
                Delay = 0.2,
            },
            When(Expr.Less(0.3, T), (N, (10 * N) + 3)) with
            {
                Priority = 1,
            },
            When(Expr.Less(0.2, T), (N, (10 * N) + 2)) with
            {
                Priority = 2,
                Delay = 0.1,
            }
        );

        Assert.Equal([1, 123], Solve(model, [0.3, 1]).Course(0, 2));
    }

    [Fact]
    public void A_cascade_runs_to_its_end_within_the_instant_or_fails_by_name()
    {
        OdeModel model = Model(
            [(X, 0, 0), (N, 0, 0)],
            At(1, (X, 1)),
            When(Expr.Equal(X, 1), (X, 2), (N, N + 1)),
            When(Expr.And(Expr.Equal(X, 2), Expr.Less(N, A)), (X, 1))
        );

        TrajectorySolver solver = Solve(model, [1], Tight, [double.PositiveInfinity, 0], [1000, 0]);

        Assert.Equal(SolveStatus.EndlessEvents, solver.Status(0));
        Assert.Equal([2, 1000], solver.Outputs(1, 0).ToArray());
    }

    [Theory]
    [InlineData(-1, 1, 1)]
    [InlineData(double.NaN, 1, 1)]
    [InlineData(0, double.NaN, 1)]
    [InlineData(0, 1, double.PositiveInfinity)]
    public void A_delay_priority_or_amount_without_meaning_is_a_named_failure(
        double delay,
        double priority,
        double amount
    )
    {
        OdeModel model = Model([(X, 1, -X)], At(1, (X, amount)) with { Delay = delay, Priority = priority });

        Assert.Equal(SolveStatus.InvalidEvent, Solve(model, [1]).Status(0));
    }

    // Each writes its digit after those of the events before it.
    private static ModelEvent Digit(int digit) => At(1, (N, (10 * N) + digit));
}
