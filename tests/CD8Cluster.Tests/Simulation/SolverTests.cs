using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Simulation.Ode.Stepping;
using CD8Cluster.Tests.Support;
using CsCheck;
using static CD8Cluster.Tests.Support.TestModel;

namespace CD8Cluster.Tests.Simulation;

public class SolverTests
{
    // The solution is 1 / (2 - sin t).
    private const string Smooth = "y' = y * y * cos(t)\ny(0) = 0.5";

    [Theory]
    [InlineData(false, 5)]
    [InlineData(true, 4)]
    public void Each_method_converges_at_its_order(bool stiff, int order)
    {
        CompiledModel model = Compile(Parse(Smooth), new());
        Stepper stepper = stiff ? model.Stiff : model.NonStiff;
        Assert.InRange(Math.Log2(Error(1.0 / 32) / Error(1.0 / 64)), order - 0.3, order + 0.5);

        double Error(double step)
        {
            var integrator = new Integrator(stepper, model.Analysis, new() { RelativeTolerance = 1e6 });
            integrator.Start(0, [], [0.5], step, target: 1, stated: 1, trustsStated: true);
            integrator.LimitStep(0, step);
            while (integrator.Advance().Arrived == 0) { }

            double[] y = new double[1];
            integrator.ReadStates(0, y);
            return Math.Abs(y[0] - (1 / (2 - Math.Sin(1))));
        }
    }

    [Fact]
    public void A_two_step_decay_matches_its_closed_form_at_any_stiffness()
    {
        CompiledModel model = Compile(
            Parse("a, b ~ uniform(0, 1)\nspecies X = 1, Y\nX -> Y ; a * X\nY -> ; b * Y"),
            new() { RelativeTolerance = 1e-7 }
        );
        Gen.Select(Gen.Double[-2, 0], Gen.Double[0.5, 9], Gen.Bool)
            .Check(200, rates =>
            {
                (double a, double b) = rates.Item3
                    ? (Math.Pow(10, rates.Item1), Math.Pow(10, rates.Item2))
                    : (Math.Pow(10, rates.Item2), Math.Pow(10, rates.Item1));
                var solver = new TrajectorySolver(model, [3]);
                solver.Solve([a, b], 1);
                double exact = a / (b - a) * (Math.Exp(-3 * a) - Math.Exp(-3 * b));
                Assert.Equal(exact, solver.Outputs(0, 0)[1], (3e-6 * exact) + 1e-12);
            });
    }

    // The values at t = 40 are those tabulated by Hairer and Wanner.
    [Fact]
    public void Robertson_matches_the_published_solution_in_few_steps()
    {
        TrajectorySolver solver = Solve(
            "species A = 1, B, C\nA -> B ; 0.04 * A\n2 B -> B + C ; 3e7 * B ^ 2\nB + C -> A + C ; 1e4 * B * C",
            [40, 1e9],
            new() { RelativeTolerance = 1e-7 }
        );
        Assert.All(((double[])[0.7158270687, 9.185534765e-6, 0.2841637457]).Index(), expected =>
            AssertClose(expected.Item, solver.Outputs(0, 0)[expected.Index], 1e-6)
        );
        Assert.Equal(SolveStatus.Solved, solver.Status(0));
        Assert.InRange(solver.OdeSteps().NonStiff + solver.OdeSteps().Stiff, 1, 2000);
    }

    // Each rate is piecewise constant or linear, so any error at all means that a switch was missed.
    [Theory]
    [InlineData("t < at", 2.7)]
    [InlineData("t >= at and t <= at + 1e-6", 1e-6)]
    [InlineData("at - 2 * t > 0", 1.35)]
    [InlineData("-at * t < -at * at", 7.3)]
    [InlineData("mod(t, at) < 0.01", 0.04)]
    [InlineData("floor(t / at)", 13.8)]
    [InlineData("ceil(-t / at)", -13.8)]
    [InlineData("abs(t - at) < 0.001", 0.002)]
    [InlineData("max(0, at - t)", 3.645)]
    [InlineData("t == at", 0)]
    public void Switches_in_time_are_landed_on_exactly(string rate, double integral) =>
        Assert.Equal(
            integral,
            Solve($"at ~ uniform(0, 5)\nx' = {rate}", [10], new() { RelativeTolerance = 0.05 }, [2.7]).Outputs(0, 0)[0],
            1e-12
        );

    [Theory]
    [InlineData("x' = x * (1 - x / 50)\nx(0) = 1e-9", 50)]
    [InlineData("x' = -x * (x - 1) * (x - 2)\nx(0) = 1.001", 2)]
    [InlineData("x' = 1e-6 * (3 - x)", 3)]
    [InlineData("species x = 4, y\nx -> y ; 3000 * x\ny -> x ; 1000 * y", 1)]
    [InlineData("on = t < 5\nx' = 2 + on - x\nstart steady with on = 0 #", 2)]
    public void A_steady_start_is_where_the_resting_system_goes(string model, double expected) =>
        AssertClose(
            expected,
            Solve(model.EndsWith('#') ? model : $"{model}\nstart steady", [0]).Outputs(0, 0)[0],
            1e-7
        );

    [Theory]
    [InlineData("x' = k * x * x\nx(0) = 1", "blow_up")]
    [InlineData("x' = 1000 * k * x\nx(0) = 1", "blow_up")]
    [InlineData("x' = k * x * x\nx(0) = 1\nz' = 1e7 * (x - z)", "blow_up")]
    [InlineData("x' = sqrt(1 - 2 * k)", "not_a_number")]
    [InlineData("x' = 0\nx(0) = log(1 - 2 * k)", "not_a_number")]
    [InlineData("x' = 1e6 * k * y\ny' = -1e6 * k * x\nx(0) = 1", "step_budget")]
    [InlineData("x' = k\nstart steady", "no_steady_state")]
    [InlineData("x' = k * y\ny' = -k * x\nx(0) = 1\nstart steady", "no_steady_state")]
    public void A_failed_draw_is_named_and_leaves_its_neighbours_alone(string model, string status)
    {
        foreach (double tolerance in (double[])[1e-3, 1e-7])
        {
            var options = new SolverOptions { RelativeTolerance = tolerance, MaxSteps = 50_000 };
            TrajectorySolver alone = Solve($"k ~ uniform(0, 1)\n{model}", [5], options, [0]);
            TrajectorySolver mixed = Solve(
                $"k ~ uniform(0, 1)\n{model}",
                [5],
                options,
                [.. Enumerable.Range(0, 20).Select(draw => new double[] { draw % 3 == 0 ? 1 : 0 })]
            );
            Assert.All(Enumerable.Range(0, 20), draw =>
                Assert.Equal(draw % 3 == 0 ? status : "solved", mixed.Status(draw).Key())
            );
            Assert.Equal(alone.Outputs(0, 0), mixed.Outputs(19, 0));
        }
    }

    [Theory]
    [InlineData("exp(-x)", 0, 1.791759469228055)]
    [InlineData("x * log(x)", 1.01, 4.378735727509325)]
    [InlineData("x ^ p", 1, 12.25)]
    [InlineData("sqrt(x)", 1, 12.25)]
    [InlineData("1 / cos(x / 9) / 9", 0, 0.5559089762234192)]
    public void Functions_in_rates_give_closed_forms(string rate, double start, double expected) =>
        AssertClose(
            expected,
            Solve($"p ~ uniform(0, 1)\nx' = {rate}\nz' = 1e6 * (x - z)\nx(0) = {start}", [5], null, [0.5])
                .Outputs(0, 0)[0],
            1e-7
        );

    [Fact]
    public void Vector_exp_log_and_power_agree_with_the_maths_library()
    {
        var layout = new FrameLayout(Processor.Widest);
        Slot x = layout.Allocate();
        Slot y = layout.Allocate();
        Slot results = layout.Allocate(3);
        var code = new KernelBuilder(layout);
        code.Store(results, VectorMath.Exp(code.Load(x)));
        code.Store(results + 1, VectorMath.Log(code.Load(x)));
        code.Store(results + 2, VectorMath.Power(code.Load(x), code.Load(y)));
        KernelMethod[] kernel = code.Compile().Entries;
        var frame = new Frame(layout);
        Gen<double> special = Gen.OneOf(
            0,
            1,
            -1,
            2,
            -3,
            5e-324,
            1e-310,
            709.7,
            710,
            -744,
            -750,
            1e300,
            double.PositiveInfinity,
            double.NaN
        );
        Gen.Select(
                Gen.OneOf(special, Gen.Double[-700, 700], Gen.Double[0, 3]),
                Gen.OneOf(Gen.OneOf(0.0, 2, 3, -1), Gen.Double[-4, 4])
            )
            .Check(5000, pair =>
            {
                (frame[x, 0], frame[y, 0]) = pair;
                frame.Run(kernel);
                Agree(Math.Exp(pair.Item1), frame[results, 0], 5e-16);
                Agree(Math.Log(pair.Item1), frame[results + 1, 0], 7e-16);
                Agree(
                    Math.Pow(pair.Item1, pair.Item2),
                    frame[results + 2, 0],
                    5e-16 * (1 + Math.Abs(Math.Log(Math.Abs(Math.Pow(pair.Item1, pair.Item2)) + 1e-320)))
                );
            });

        static void Agree(double expected, double actual, double relative) =>
            Assert.True(
                expected.Equals(actual)
                    || (
                        double.IsFinite(expected)
                        && Math.Abs(actual - expected) <= (relative * Math.Abs(expected)) + 1e-322
                    ),
                $"{expected} against {actual}"
            );
    }

    // Long enough to be cut into many methods, stiff, and with every member coupled through a total.
    [Fact]
    public void A_large_stiff_family_with_a_shared_total_follows_the_logistic_curve()
    {
        TrajectorySolver solver = Solve(
            """
            n ~ integer(2, 400)
            species x[1 .. n] = 1 / n
            for i in 1 .. n:
                -> x[i] ; x[i] * (1 - sum(x) / 100)
            for i in 1 .. n - 1:
                x[i] -> x[i + 1] ; 1e4 * x[i]
                x[i + 1] -> x[i] ; 0.99e4 * x[i + 1]
            output total = sum(x)
            """,
            [6],
            new() { RelativeTolerance = 1e-7 },
            [400],
            [2],
            [123]
        );
        Assert.All(Enumerable.Range(0, 3), draw =>
            AssertClose(100 / (1 + (99 * Math.Exp(-6))), solver.Outputs(draw, 0)[0], 1e-6)
        );
        Assert.InRange(solver.OdeSteps().Stiff, 1, 1000);
    }

    [Fact]
    public void A_model_too_densely_coupled_is_refused()
    {
        IModelSource source = Parse(
            "species x[1 .. 120] = 1\nfor i in 1 .. 120:\n  for j in 1 .. 120:\n    x[i] -> ; x[i] * x[j] / (i + j)"
        );
        Assert.Contains(
            "too densely coupled",
            Assert.Throws<BadInputException>(() => Compile(source, new())).Message,
            StringComparison.Ordinal
        );
    }
}
