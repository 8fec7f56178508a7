using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using static CD8Cluster.Tests.Simulation.Events.EventModels;
using static CD8Cluster.Tests.Support.TestModel;

namespace CD8Cluster.Tests.Simulation.Events;

public sealed class RestEventTests
{
    [Fact]
    public void An_event_that_fired_in_a_rest_does_not_fire_again_while_its_trigger_holds()
    {
        OdeModel model = Model(
            [(X, 10, Expr.Select(Expr.LessOrEqual(X, 500), 1, 0))],
            When(Expr.LessOrEqual(500, X), (X, X + 1000))
        );

        AssertClose(1500, StatesAt(0, model with { Rests = [RestOf(model)] })[0], 1e-9);
        AssertClose(1500, StatesAt(5, model with { Rests = [RestOf(model), RestOf(model)] })[0], 1e-9);
    }

    [Fact]
    public void A_rest_waits_for_a_late_event_which_fires_again_on_the_next_clock()
    {
        OdeModel model = Model([(X, 0, N - X), (N, 0, 0)], At(A, (N, N + B)) with { Delay = 5e4 });

        TrajectorySolver solver = Solve(
            model with
            {
                Rests = [RestOf(model)],
            },
            [0, 1e5],
            Tight,
            [2e4, 3],
            [double.NaN, 3],
            [0, 7]
        );

        AssertClose(3, solver.Outputs(0, 0)[0], 1e-8);
        AssertClose(6, solver.Outputs(0, 1)[0], 1e-8);
        Assert.Equal([0, 0], solver.Course(0, 2, draw: 1));
        AssertClose(7, solver.Outputs(2, 1)[0], 1e-8);
    }

    [Fact]
    public void A_system_that_events_keep_disturbing_has_no_steady_state()
    {
        OdeModel model = Model([(X, 0, 1 - X)], When(Expr.Less(0.9, X), (X, 0)));

        Assert.Equal(SolveStatus.NoSteadyState, Solve(model with { Rests = [RestOf(model)] }, [0]).Status(0));
    }

    [Fact]
    public void An_event_that_fails_in_a_rest_fails_the_draw()
    {
        OdeModel model = Model([(X, 0, 1 - X)], At(1e3, (X, double.NaN)));

        Assert.Equal(
            SolveStatus.InvalidEvent,
            Solve(model with { Rests = [RestOf(model)], Events = [] }, [0]).Status(0)
        );
    }

    private static RestPhase RestOf(OdeModel model) =>
        new([.. model.States.Select(state => state.Rate)], [.. model.States.Select(state => Expr.State(state.Name))])
        {
            Events = model.Events,
        };
}
