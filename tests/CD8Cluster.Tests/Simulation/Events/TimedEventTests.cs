using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CsCheck;
using static CD8Cluster.Tests.Simulation.Events.EventModels;
using static CD8Cluster.Tests.Support.TestModel;

namespace CD8Cluster.Tests.Simulation.Events;

public sealed class TimedEventTests
{
    [Fact]
    public void Repeated_oral_doses_are_a_sum_of_Bateman_curves()
    {
        OdeModel model = Model([(X, 0, -1.5 * X), (Y, 0, (1.5 * X) - (0.1 * Y)), (N, 0, 0)], Every(12, (X, X + 100)));
        double[] times = [1, 12, 13.7, 100, 240];

        TrajectorySolver solver = Solve(model, times);

        foreach ((int index, double time) in times.Index())
        {
            double[] ages = [.. Enumerable.Range(0, (int)(time / 12) + 1).Select(dose => time - (12 * dose))];
            double expected = ages.Sum(age => 100 * 1.5 / 1.4 * (Math.Exp(-0.1 * age) - Math.Exp(-1.5 * age)));
            AssertClose(expected, solver.Outputs(0, index)[1], 1e-8);
            Assert.Equal(ages.Length, solver.Outputs(0, index)[2]);
        }
    }

    [Fact]
    public void Any_schedule_of_doses_is_a_sum_of_exponentials()
    {
        Gen<double> time = Gen.OneOf(Gen.Int[0, 10].Select(whole => (double)whole), Gen.Double[0, 10]);
        Gen.Select(Gen.Select(time, Gen.Double[0.1, 10]).Array[1, 12], time.Array[1, 6], Gen.Double[0.01, 3])
            .Sample(
                (doses, asked, decay) =>
                {
                    double[] times = [.. asked.Distinct().Order()];
                    OdeModel model = Model(
                        [(X, 0, -A * X)],
                        [.. doses.Select(dose => At(dose.Item1, (X, X + dose.Item2)))]
                    );

                    TrajectorySolver solver = Solve(model, times, Tight, [decay, 0]);

                    foreach ((int index, double now) in times.Index())
                    {
                        double expected = doses
                            .Where(dose => dose.Item1 <= now)
                            .Sum(dose => dose.Item2 * Math.Exp(-decay * (now - dose.Item1)));
                        AssertClose(expected, solver.Outputs(0, index)[0], 1e-7);
                    }
                },
                seed: "0000EvDoses1",
                iter: 150,
                threads: 1
            );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    [InlineData(7)]
    public void An_output_sees_a_dose_at_its_own_instant_and_not_one_an_ulp_later(double time)
    {
        OdeModel model = Model([(X, 1, -X)], At(A, (X, X + 10)));
        double[] times = [0, 0.3, 7];
        int index = Array.IndexOf(times, time);

        TrajectorySolver solver = Solve(model, times, Tight, [time, 0], [Math.BitIncrement(time), 0]);

        AssertClose(Math.Exp(-time) + 10, solver.Outputs(0, index)[0], 1e-8);
        AssertClose(Math.Exp(-time), solver.Outputs(1, index)[0], 1e-8);
        AssertClose(Math.Exp(-7) + (time < 7 ? 10 * Math.Exp(time - 7) : 0), solver.Outputs(1, 2)[0], 1e-8);
    }

    [Fact]
    public void A_test_of_the_time_is_met_exactly()
    {
        var start = Expr.State("start");
        OdeModel model = Model(
            [(X, 0, 0), (Y, 0, 0), (N, 0, 0), (start, 0.1, 0)],
            At(start + 0.7, (X, T)),
            When(Expr.Less(2, T), (Y, T)),
            When(Expr.Equal(2 * T, 5), (N, T))
        );

        Assert.Equal([0.1 + 0.7, Math.BitIncrement(2.0), 2.5, 0.1], StatesAt(9, model));
    }

    [Theory]
    [InlineData(double.PositiveInfinity)]
    [InlineData(double.NaN)]
    public void A_time_that_is_infinite_or_NaN_never_comes(double never)
    {
        OdeModel model = Model([(X, 1, -X), (N, never, 0)], At(A, (X, 5)), At(N, (X, 6)));

        AssertClose(Math.Exp(-2), Solve(model, [2], Tight, [never, 0]).Outputs(0, 0)[0], 1e-8);
    }

    [Theory]
    [InlineData(49)]
    [InlineData(0.1)]
    [InlineData(Math.PI)]
    public void A_remainder_of_the_time_is_zero_once_in_every_period(double period)
    {
        Expr remainder = T - (A * Expr.Call(Op.Floor, T / A));
        OdeModel model = Model([(N, 0, 0)], When(Expr.Equal(remainder, 0), (N, N + 1)));

        Assert.Equal(201, Solve(model, [200 * period], Tight, [period, 0]).Outputs(0, 0)[0]);
    }

    [Fact]
    public void A_rate_can_switch_at_a_time_that_an_event_has_set()
    {
        // An infusion of a millionth of the horizon, which no step would find by chance.
        Expr isRunning = Expr.And(Expr.LessOrEqual(N, T), Expr.Less(T, N + 0.001));
        OdeModel model = Model([(X, 0, Expr.Select(isRunning, 1000, 0)), (N, -1, 0)], At(300, (N, T + 200)));

        AssertClose(1, StatesAt(1000, model)[0], 1e-9);
    }

    [Theory]
    [InlineData(1e-12, 0, true)]
    [InlineData(1e-12, 1, true)]
    [InlineData(1e12, 0, true)]
    [InlineData(1e-40, 1, false)]
    [InlineData(1e12, 0, false)]
    public void A_late_dose_is_followed_in_any_unit(double dose, double bystander, bool isQuick)
    {
        OdeModel model = Model(
            [(X, 0, -2 * X), (Y, 0, (2 * X) - Y), (N, bystander, 1e-9 * bystander)],
            At(50, (X, X + dose))
        );

        double[] states = StatesAt(53, model, new() { RelativeTolerance = 1e-7, IsQuick = isQuick });

        AssertClose(2 * dose * (Math.Exp(-3) - Math.Exp(-6)), states[1], 1e-5);
    }

    [Fact]
    public void A_species_that_only_events_multiply_is_followed_through_a_deep_trough()
    {
        OdeModel model = Model([(X, 1, -X)], At(200, (X, 1e87 * X)));

        AssertClose(1e87 * Math.Exp(-201), StatesAt(201, model)[0], 1e-6);
    }

    [Fact]
    public void A_population_that_an_event_wipes_out_has_not_underflowed()
    {
        OdeModel model = Model([(X, 1, X * (1 - (X / 10)))], At(5, (X, 0)), At(900, (X, 1e-3)));

        AssertClose(10 / (1 + (9999 * Math.Exp(-5))), StatesAt(905, model)[0], 1e-7);
    }

    [Fact]
    public void Doses_earn_steps_but_not_without_end()
    {
        OdeModel model = Model([(X, 0, -X), (N, 0, 0)], Every(A, (X, X + 1)));

        TrajectorySolver solver = Solve(model, [3000], new() { MaxSteps = 4000 }, [1, 0], [1e-4, 0]);

        AssertClose(1 / (1 - Math.Exp(-1)), solver.Outputs(0, 0)[0], 1e-5);
        Assert.Equal(SolveStatus.StepBudget, solver.Status(1));
    }

    [Fact]
    public void Events_act_after_the_system_has_come_to_rest()
    {
        OdeModel model = Model([(X, 0, 3 - X), (N, 0, 0)], Every(1, (X, 2 * X))) with
        {
            Rests = [new([3 - X, 0], [X, N])],
        };

        TrajectorySolver solver = Solve(model, [0, 1]);

        AssertClose(6, solver.Outputs(0, 0)[0], 1e-8);
        AssertClose(2 * (3 + (3 / Math.E)), solver.Outputs(0, 1)[0], 1e-8);
    }

    [Fact]
    public void An_event_leaves_alone_the_members_that_a_family_lacks()
    {
        Expr[] members = [.. Enumerable.Range(1, 12).Select(index => Expr.State($"x{index}"))];
        StateVariable[] states =
        [
            .. members.Select(
                (member, index) => new StateVariable(member.Name, 0, -member) { Exists = Expr.Less(index, A) }
            ),
        ];
        var model = new OdeModel(states, [new("total", Expr.Sum(members))])
        {
            Events =
            [
                At(1, [.. members.Select(member => (member, member + 1))]),
                When(Expr.Less(Expr.Sum(members), 0.5)),
            ],
        };

        TrajectorySolver solver = Solve(model, [3], Tight, [3, 0], [12, 0], [7, 0]);

        Assert.All([(0, 3), (1, 12), (2, 7)], each =>
            AssertClose(each.Item2 * Math.Exp(-2), solver.Outputs(each.Item1, 0)[0], 1e-8)
        );
    }
}
