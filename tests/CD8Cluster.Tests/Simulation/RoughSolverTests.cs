using System.Runtime.InteropServices;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Simulation;

public class RoughSolverTests
{
    private const double Tightest = 0.004;

    [Fact]
    public void Exp_and_log_in_single_precision_agree_with_the_maths_library()
    {
        var layout = new FrameLayout(Processor.Widest) { Precision = Precision.Single };
        Slot x = layout.Allocate();
        Slot results = layout.Allocate(2);
        var code = new KernelBuilder(layout);
        code.Store(results, VectorMath.Exp(code.Load(x)));
        code.Store(results + 1, VectorMath.Log(code.Load(x)));
        KernelMethod[] kernel = code.Compile().Entries;
        var frame = new Frame(layout);
        Gen<float> special = Gen.OneOf(
            0f,
            1,
            -1,
            1e-44f,
            1e-36f,
            88.7f,
            89,
            -103,
            -110,
            3e38f,
            float.PositiveInfinity,
            float.NaN
        );
        Gen.OneOf(special, Gen.Single[-85, 85], Gen.Single[0, 3])
            .Check(5000, value =>
            {
                Singles(x).Fill(value);
                frame.Run(kernel);
                Agree((float)Math.Exp(value), Singles(results)[^1]);
                Agree((float)Math.Log(value), Singles(results + 1)[^1]);
            });

        Span<float> Singles(Slot slot) => MemoryMarshal.Cast<double, float>(frame.Vectors(slot));

        // Three units in the last place.
        static void Agree(float expected, float actual) =>
            Assert.True(
                expected.Equals(actual)
                    || (
                        float.IsFinite(expected) && Math.Abs(actual - expected) <= (3.6e-7 * Math.Abs(expected)) + 3e-45
                    ),
                $"{expected} against {actual}"
            );
    }

    [Fact]
    public void A_chain_that_is_switched_off_follows_its_closed_form()
    {
        const string Model = """
            a ~ uniform(0, 9)
            b ~ uniform(0, 9)
            x' = -if(t < 1, a, 0) * x
            y' = if(t < 1, a, 0) * x - b * y
            x(0) = 100
            y(0) = 0
            output seen = y
            """;
        var solver = new TrajectorySolver(Rough(TestModel.Parse(Model), Tightest), [0.5, 2]);
        Gen.Select(Gen.Double[0.1, 1], Gen.Double[1.1, 2])
            .Check(300, rates =>
            {
                (double a, double b) = rates;
                solver.Solve([a, b], 1);
                Assert.Equal(SolveStatus.Solved, solver.Status(0));
                TestModel.AssertClose(Bateman(0.5), solver.Outputs(0, 0)[0], 2 * Tightest);
                TestModel.AssertClose(Bateman(1) * Math.Exp(-b), solver.Outputs(0, 1)[0], 4 * Tightest);

                double Bateman(double time) => 100 * a / (b - a) * (Math.Exp(-a * time) - Math.Exp(-b * time));
            });
    }

    [Theory]
    [InlineData("x' = -1e6 * (x - cos(t))\nx(0) = 0")]
    [InlineData("x' = x\nx(0) = 1e-40")]
    [InlineData("x' = 20 * x\nx(0) = 1")]
    [InlineData("x' = x^2\nx(0) = 1")]
    public void A_draw_that_is_stiff_or_out_of_range_is_given_up(string model)
    {
        var solver = new TrajectorySolver(Rough(TestModel.Parse(model), Tightest), [10]);
        solver.Solve([], 1);
        Assert.NotEqual(SolveStatus.Solved, solver.Status(0));
    }

    [Fact]
    public void A_draw_has_the_same_bits_at_any_width_and_among_any_neighbours()
    {
        const int Count = 300;
        double[] days = [11, 14, 30, 90];
        IModelSource source = TestModel.Load(Paths.Example("yfv/ipm.model"));
        double[][] draws = [.. new JointPrior(source.Priors).Sample(new(1, 2), Count).Chunk(source.Priors.Count)];
        double[] expected = SolveAll(VectorWidth.Bits128, 1);
        Assert.InRange(expected.Count(double.IsFinite), Count / 2, Count);
        Assert.Equal(expected, SolveAll(VectorWidth.Bits256, 7));
        Assert.Equal(expected, SolveAll(VectorWidth.Bits512, Count));

        double[] SolveAll(VectorWidth width, int batchSize)
        {
            var solver = new TrajectorySolver(Rough(source, 0.25, width), days);
            return
            [
                .. draws
                    .Chunk(batchSize)
                    .SelectMany(batch =>
                    {
                        solver.Solve([.. batch.SelectMany(draw => draw)], batch.Length);
                        return batch.Select(
                            (_, draw) =>
                                solver.Status(draw) == SolveStatus.Solved ? solver.Outputs(draw, 2)[0] : double.NaN
                        );
                    }),
            ];
        }
    }

    // The screen's least margin on the example is 0.18 in log f8. By day 90, fast species can flutter by more.
    [Fact]
    public void What_is_read_after_steps_at_the_limit_of_stability_has_settled()
    {
        const int Count = 20_000;
        IModelSource source = TestModel.Load(Paths.Example("yfv/dpm.model"));
        double[] draws = new JointPrior(source.Priors).Sample(new(1, 2), Count);
        var rough = new TrajectorySolver(Rough(source, 0.25), [30, 90]);
        var exact = new TrajectorySolver(TestModel.Compile(source, new()).At(new(1e-3, IsQuick: true)), [30, 90]);
        rough.Solve(draws, Count);
        exact.Solve(draws, Count);
        int[] solved = [.. Enumerable.Range(0, Count).Where(draw => rough.Status(draw) == SolveStatus.Solved)];
        Assert.InRange(solved.Length, 0.9 * Count, Count);
        Assert.InRange(
            solved.Max(draw => Math.Abs(Math.Log(rough.Outputs(draw, 1)[0] / exact.Outputs(draw, 1)[0]))),
            0,
            0.18
        );
    }

    private static ISimulator Rough(IModelSource source, double tolerance, VectorWidth width = VectorWidth.Bits256)
    {
        var accuracy = new Accuracy(tolerance, IsQuick: true);
        return TestModel.Compile(source, new() { Width = width }).At(accuracy).Rough!.At(accuracy);
    }
}
