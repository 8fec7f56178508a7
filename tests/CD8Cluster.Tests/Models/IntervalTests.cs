using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Models;

public sealed class IntervalTests
{
    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.5, 0.625)]
    [InlineData(1, 1.5)]
    [InlineData(2, 2.5)]
    public void A_change_goes_back_one_interval_or_to_time_0(double time, double expected) =>
        Assert.Equal(expected, Solve("C' = 1 + t\nC(0) = 9\noutput y = change(C, 1)", [time]).Outputs(0, 0)[0], 1e-12);

    [Fact]
    public void Each_draw_keeps_its_own_past_through_any_expression()
    {
        const string model = """
            k ~ loguniform(0.01, 1)
            stiffness ~ loguniform(1, 1e6)
            x' = k * x
            x(0) = 1
            follower' = stiffness * (x - follower)
            output weekly = change(x, 7), x
            output mixed = sqrt(weekly) + k * change(log(x) + t, 2.5)
            """;
        double[] times = [7, 8, 14, 20.25];
        double[][] draws = [.. Enumerable.Range(1, 21).Select(draw => (double[])[0.01 * draw, Math.Pow(10, draw % 7)])];

        TrajectorySolver solver = Solve(model, times, draws);

        foreach ((int draw, double k) in draws.Select(values => values[0]).Index())
        {
            foreach ((int index, double time) in times.Index())
            {
                double weekly = Math.Exp(k * time) - Math.Exp(k * (time - 7));
                TestModel.AssertClose(weekly, solver.Outputs(draw, index)[0], 1e-7);
                TestModel.AssertClose(Math.Exp(k * time), solver.Outputs(draw, index)[1], 1e-7);
                TestModel.AssertClose(Math.Sqrt(weekly) + (k * 2.5 * (k + 1)), solver.Outputs(draw, index)[2], 1e-7);
            }
        }
    }

    [Fact]
    public void Intervals_that_touch_count_each_dose_once_whatever_the_rounding()
    {
        double[] times = [.. Enumerable.Range(1, 100).Select(tenths => tenths / 10.0)];

        TrajectorySolver solver = Solve("species x\nevery 0.1: x += 1\noutput y = change(x, 0.1)", times);

        Assert.All(times.Index(), time => Assert.Equal(1, solver.Outputs(0, time.Index)[0]));
    }

    [Fact]
    public void An_observer_sees_only_its_own_times_and_can_end_a_draw_early()
    {
        var observer = new StopsAtSecondTime();
        var statuses = new SolveStatus[1];

        Compile("x' = 2\noutput y = change(x, 0.75)").CreateSolver([1, 2, 3]).Solve([], default, statuses, observer);

        Assert.Equal([(0, 1.5), (1, 1.5)], observer.Seen);
        Assert.Equal(SolveStatus.InvalidOutput, statuses[0]);
    }

    [Theory]
    [InlineData("x' = 1\nweekly = change(x, 7)\ny' = weekly", "test.model:3:1: this rate uses change(...)")]
    [InlineData("species x\n-> x ; change(x, 7)", "test.model:2:1: this rate uses change(...)")]
    [InlineData("x' = 1\nx(0) = change(t, 7)", "this starting value uses change(...)")]
    [InlineData("x' = 1\nwhen change(x, 7) > 1: x = 0", "this test uses change(...)")]
    [InlineData("x' = 1\nat 9: x = change(x, 7)", "this event uses change(...)")]
    [InlineData("x' = 1\noutput y = change(x, -7)", "test.model:2:22: the interval of a change is -7")]
    [InlineData("w ~ uniform(1, 7)\nx' = 1\noutput y = change(x, w)", "can vary")]
    [InlineData("x' = 1\noutput y = change(change(x, 1), 1)", "of another change")]
    [InlineData("x' = 1\noutput y = change(x)", "takes 2 arguments")]
    public void A_change_that_cannot_be_worked_out_is_refused(string model, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => Compile(model)).Message,
            StringComparison.Ordinal
        );

    private static ISimulator Compile(string text) =>
        TestModel.Simulator(TestModel.Parse(text), new() { RelativeTolerance = 1e-9 });

    private static TrajectorySolver Solve(string text, double[] times, params double[][] draws)
    {
        var solver = new TrajectorySolver(Compile(text), times);
        solver.Solve([.. draws.SelectMany(draw => draw)], Math.Max(1, draws.Length));
        return solver;
    }

    private sealed class StopsAtSecondTime : IOutputObserver
    {
        public List<(int Time, double Value)> Seen { get; } = [];

        public SolveStatus Observe(int draw, int timeIndex, ReadOnlySpan<double> outputs)
        {
            Seen.Add((timeIndex, Math.Round(outputs[0], 12)));
            return timeIndex == 1 ? SolveStatus.InvalidOutput : SolveStatus.Solved;
        }
    }
}
