using CD8Cluster.Models;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation;

/// <summary>
/// Models on which solvers give plausible wrong answers. Each is solved as `simulate` does, and as loosely as a run
/// may.
/// </summary>
public class TrapTests
{
    private const string Rebound = """
        T' = 1e4 - 0.01 * T - (t >= 168) * 2.4e-8 * T * V
        I' = (t >= 168) * 2.4e-8 * T * V - 0.7 * I
        V' = 3000 * I - 23 * V
        T(0) = 2e5
        I(0) = 1e4
        V(0) = 1e6
        output V
        """;

    private const string Endemic =
        "mu = 1 / (70 * 365)\nS' = mu - 1.2 * S * I - mu * S\nI' = 1.2 * S * I - (0.2 + mu) * I\nS(0) = 0.999\n"
        + "I(0) = 0.001\n";

    private static readonly (Accuracy Accuracy, double Error)[] Ways =
    [
        (new(1e-8), 1e-4),
        (new(3e-4, IsQuick: true), 0.1),
    ];

    // The rebound is from LSODA on log I and log V; the rest are closed forms.
    [Theory]
    [InlineData(Rebound, 300, 1.0612e6)]
    [InlineData("x' = if(t < 50, -10, 10) * x\nx(0) = 3", 100, 3)]
    [InlineData("x' = (2 * t - 40) * x\nx(0) = 1e-12", 40, 1e-12)]
    [InlineData("x' = if(t < 10, -20, 20) * x\ny' = 1e7 * (x - y)\nx(0) = 1\noutput y", 20, 0.999998)]
    [InlineData("x' = 1e-18 * exp(-t) - 5 * x", 3, 1.244669e-20)]
    [InlineData("y' = 0\ny(0) = 1\nx' = exp(-(t - 30)^2 / 2) + 20 * x\noutput x", 20, 2.5066283)]
    [InlineData("y' = 0\ny(0) = 1\nx' = exp(-(t - 50)^2 / 2) + 30 * x\noutput x", 35, 2.5066283)]
    [InlineData("x' = -x\nx(0) = 1\ny' = (t > 30) * (x + 30 * y)\noutput y", 31, 0.032258)]
    [InlineData("a' = -a\nb' = -2 * b\na(0) = 1\nb(0) = 1\nx' = b / a^2\noutput x", 30, 30)]
    public void A_species_that_sinks_comes_back(string model, double time, double expected)
    {
        // Errors add up over a deep trough, so the looser accuracy is the one that a run's trial would choose.
        AssertGives(model, time, expected, Ways[0]);
        AssertGives(model, time, expected, (ChosenByTrial(model, time, expected), Ways[1].Error));
    }

    [Fact]
    public void A_trough_below_the_range_of_numbers_is_a_named_failure() =>
        AssertFails("x' = if(t < 50, -40, 40) * x\nx(0) = 1", 100, SolveStatus.Underflow);

    [Fact]
    public void A_species_that_dies_out_for_good_is_no_failure() =>
        AssertGives("x' = 40 * x - 80 * x * y\ny' = 0\nx(0) = 1\ny(0) = 1\noutput z = x + y", 100, 1);

    // Each has a known area, and lies at a time that is not asked for.
    [Theory]
    [InlineData("exp(-((t - 30.37) / 0.05)^2 / 2) / (0.05 * sqrt(2 * pi))", 1)]
    [InlineData("exp(-abs(t - 30.37) * 1000) * 500", 1)]
    [InlineData("1e-4 / pi / (1e-8 + (t - 30.37)^2)", 1)]
    [InlineData("50 * (tanh((t - 30.37) * 1e3) - tanh((t - 30.38) * 1e3))", 1)]
    [InlineData("100 / (1 + exp(-1e3 * (t - 30.37))) - 100 / (1 + exp(-1e3 * (t - 30.38)))", 1)]
    [InlineData("max(0, 1 - ((t - 30.37) / 0.01)^2) * 75", 1)]
    [InlineData("((t - 30.37)^2 < 1e-4) * 50", 1)]
    [InlineData("exp(-(log((t + 1) / 31) / 1e-3)^2 / 2) / ((t + 1) * 1e-3 * sqrt(2 * pi))", 1)]
    [InlineData("exp(-((clock - 30.37) / 0.05)^2 / 2) / (0.05 * sqrt(2 * pi))", 1)]
    [InlineData("(clock > 30.37 and clock < 30.38) * 100", 1)]
    [InlineData("sin(pi * t / 73)^10000", 2.912205)]
    [InlineData("(sin(2 * pi * t / 73) > 0.9999)", 1.643090)]
    [InlineData("12 * (12 * mod(t, 73))^3 * exp(-12 * mod(t, 73)) / 6", 5)]
    [InlineData("(t > 30) * 1e4 * (t - 30) * exp(-100 * max(t - 30, 0))", 1)]
    [InlineData("if(t > 30, 2e4 * (t - 30) / (1 + 1e4 * (t - 30)^2)^2, 0)", 1)]
    public void A_narrow_pulse_is_not_stepped_over(string rate, double area) =>
        AssertGives($"x' = {rate}\nclock' = 1\nx(0) = 1\noutput x", 365, 1 + area);

    [Theory]
    [InlineData("S / (1e-8 + S)")]
    [InlineData("S / (1e-3 + S)")]
    [InlineData("S^2 / (1e-12 + S^2)")]
    [InlineData("3 * sqrt(S)")]
    [InlineData("3 * S^0.3")]
    [InlineData("(S > 0)")]
    [InlineData("min(1, 1e6 * S)")]
    [InlineData("1 - exp(-1e5 * S)")]
    public void A_store_gives_no_more_than_it_holds(string rate) =>
        AssertGives($"species S = 10, P\nS -> P ; {rate}\noutput P", 20, 10);

    [Theory]
    [InlineData("x' = -1\nx(0) = 1", 3, -2)]
    [InlineData("x' = -y\ny' = x\nx(0) = 1\noutput x", 3, -0.9899925)]
    [InlineData("h' = -sqrt(h) + (t > 6)\nh(0) = 4", 60, 1)]
    [InlineData("G' = -0.7 * t^(-0.3) * G\nG(0) = 100", 1, 36.787944)]
    [InlineData("x' = -log(t)", 1, 1)]
    [InlineData("x' = if(t > 2, 0.7 * (t - 2)^(-0.3), 0)\nx(0) = 1", 3, 2)]
    public void Zero_and_infinite_rates_are_passed_rightly(string model, double time, double expected) =>
        AssertGives(model, time, expected);

    [Fact]
    public void A_rate_with_no_integral_is_a_named_failure() => AssertFails("x' = 1 / t", 1, SolveStatus.SingularStart);

    [Theory]
    [InlineData(Endemic + "output I", 1.63041e-4)]
    [InlineData("x' = 1e-10 * (2 - x)\nx(0) = 1", 2)]
    [InlineData("x' = 1e-17 * (2 - x)\nx(0) = 1", 2)]
    [InlineData("x' = x - x * y\ny' = x * y - y\nx(0) = 1\ny(0) = 1\noutput x", 1)]
    [InlineData("x' = 1e-8 * (2 - x)\ny' = 10 * (x - y)\nx(0) = 1\noutput y", 2)]
    [InlineData("x' = x * (1 - x)\nx(0) = 1e-30", 1)]
    [InlineData("x' = 1e-6 * x * (1 - x)\nx(0) = 1e-12", 1)]
    [InlineData("x' = -x * (x - 1) * (x - 2)\nx(0) = 1.000000001", 2)]
    [InlineData("species A = 3, B\nA -> B ; 2 * A\nB -> A ; B\noutput B", 2)]
    [InlineData("species A = 3, B\nA -> B ; A^2\noutput B", 3)]
    [InlineData("T' = 1 - T - 5 * T * V\nV' = 5 * T * V - V\noutput T", 1)]
    public void A_steady_state_is_the_stable_one_that_is_reached(string model, double expected) =>
        AssertGives($"{model}\nstart steady", 0, expected);

    [Theory]
    [InlineData("x' = 1 + x * x * y - 4 * x\ny' = 3 * x - x * x * y\nx(0) = 1.000001\ny(0) = 3")]
    [InlineData("x' = 1 + x * x * y - 4 * x\ny' = 3 * x - x * x * y\nx(0) = 1\ny(0) = 3")]
    [InlineData("x' = x - x * y\ny' = x * y - y\nx(0) = 1.01\ny(0) = 1")]
    [InlineData("x' = 1e-20\nx(0) = 1")]
    public void What_never_settles_has_no_steady_state(string model) =>
        AssertFails($"{model}\nstart steady", 0, SolveStatus.NoSteadyState);

    private static Accuracy ChosenByTrial(string model, double time, double expected)
    {
        string output = TestModel.Parse(model).Build(Bindings.Free([])).Equations.Outputs[0].Name;
        Study study = MemoryRun.Toy(
            [$"spread ~ uniform(0.1, 0.2)\n{model}"],
            $"day,{output}\n{time},{expected}",
            $"[observe.{output}]\nnoise = 'lognormal'\nsd = 'spread'\n[sampler]\nmethod = 'likelihood'"
        );
        return Preflight.Run(study).Accuracies["m0"];
    }

    private static void AssertGives(string model, double time, double expected) =>
        Assert.All(Ways, way => AssertGives(model, time, expected, way));

    private static void AssertGives(string model, double time, double expected, (Accuracy Accuracy, double Error) way)
    {
        TrajectorySolver solver = TestModel.Solve(model, [time], new SolverOptions().At(way.Accuracy));
        TestModel.AssertClose(expected, solver.Outputs(0, 0)[0], way.Error, $"{solver.Status(0)} at {way.Accuracy}");
    }

    private static void AssertFails(string model, double time, SolveStatus expected) => Assert.All(Ways, way =>
        {
            TrajectorySolver solver = TestModel.Solve(model, [time], new SolverOptions().At(way.Accuracy));
            Assert.True(solver.Status(0) == expected, $"{solver.Status(0)} with {solver.Outputs(0, 0)[0]}");
        });
}
