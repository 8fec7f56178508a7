using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Simulation;

/// <summary>How a step's arithmetic is laid out must not show in the results.</summary>
public class StepLayoutTests
{
    // A step of five species is unrolled at 512 bits, and at no other width.
    [Fact]
    public void An_unrolled_step_has_the_bits_of_one_with_loops()
    {
        const string Model = """
            k ~ loguniform(0.01, 1e5)
            n ~ integer(1, 3)
            species x[0 .. n], total
            x[0](0) = 1
            for i in 0 .. n - 1:
                x[i] -> 2 x[i + 1] ; k * exp(-t / 9) * x[i]
            for i in 0 .. n:
                x[i] -> total ; x[i] * (1 + sum(x)) / (3 + total^1.5)
            """;
        double[][] draws =
        [
            .. Enumerable.Range(0, 24).Select(draw => (double[])[Math.Pow(1.9, draw - 6), 1 + (draw % 3)]),
        ];
        double[] expected = Solve(VectorWidth.Bits512);
        Assert.All(expected, amount => Assert.True(double.IsFinite(amount)));
        Assert.Equal(expected, Solve(VectorWidth.Bits256));
        Assert.Equal(expected, Solve(VectorWidth.Bits128));

        double[] Solve(VectorWidth width)
        {
            TrajectorySolver solver = TestModel.Solve(Model, [0.5, 20], new() { Width = width }, draws);
            Assert.InRange(solver.OdeSteps().Stiff, 1, long.MaxValue);
            return [.. draws.SelectMany((_, draw) => solver.Outputs(draw, 1).ToArray())];
        }
    }

    // Whatever its members, the total is logistic, with the rate r - d and the limit K (1 - d / r).
    [Fact]
    public void A_family_that_shares_its_growth_has_a_logistic_total()
    {
        const string Model = """
            r ~ uniform(1, 3)
            d ~ uniform(0, 0.9)
            n ~ integer(1, 12)
            species x[0 .. n]
            x[0](0) = 2
            for i in 0 .. n:
                -> x[i] ; r * x[i] * (1 - sum(x) / 50)
                x[i] -> ; d * x[i]
            for i in 0 .. n - 1:
                x[i] -> x[i + 1] ; 4 * x[i]
            output total = sum(x)
            """;
        var options = new SolverOptions { RelativeTolerance = 1e-9 };
        var solver = new TrajectorySolver(TestModel.Compile(TestModel.Parse(Model), options), [3]);
        Gen.Select(Gen.Double[1, 3], Gen.Double[0, 0.9], Gen.Int[1, 12])
            .Check(100, draw =>
            {
                (double growth, double death, int length) = draw;
                solver.Solve([growth, death, length], 1);
                double limit = 50 * (1 - (death / growth));
                double expected = limit / (1 + (((limit / 2) - 1) * Math.Exp(-3 * (growth - death))));
                TestModel.AssertClose(expected, solver.Outputs(0, 0)[0], 1e-7);
            });
    }
}
