using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Simulation.Stochastic;

public class JumpPropertyTests
{
    private const string Epidemic = """
        beta ~ uniform(0, 10)
        gamma ~ uniform(0, 10)
        size ~ uniform(1, 1e9)
        species S = floor(size), I = 3, R
        S + I -> 2 I ; (t < 4) * beta * S * I / (S + I + R)
        I -> R ; gamma * I
        R -> S ; R / 3
        """;

    private static readonly double[] Times = [0, 1, 3, 6];

    [Theory]
    [InlineData("exact", "", 3)]
    [InlineData("stochastic", "", 9)]
    [InlineData("stochastic", "\nwhen I > 5000: R += S, S = 0", 9)]
    public void A_history_keeps_whole_counts_and_its_bits_in_any_company(string dynamics, string lines, double decades)
    {
        IModelSource source = TestModel.Parse(Epidemic + lines);
        ISimulator[] simulators =
        [
            .. Enum.GetValues<VectorWidth>()
                .Select(width => TestModel.Simulator(source, Histories.Options(dynamics) with { Width = width })),
        ];
        Gen.Select(Gen.Double[0, 6], Gen.Double[0, 3], Gen.Double[0, decades], (beta, gamma, log) =>
                (double[])[beta, gamma, Math.Pow(10, log)]
            )
            .Array[1, 19]
            .Check(15, draws =>
            {
                double[][] together = Solve(simulators[^1], draws, 0);
                Assert.Equal(together, Solve(simulators[1], draws, 0));
                Assert.Equal(together, draws.Select((draw, place) => Solve(simulators[0], [draw], place)[0]));
                Assert.All(together.SelectMany(counts => counts), count =>
                    Assert.True(count >= 0 && double.IsInteger(count))
                );
                foreach ((double[] draw, double[] counts) in draws.Zip(together))
                {
                    Assert.Equal([Math.Floor(draw[2]) + 3], counts.Chunk(3).Select(state => state.Sum()).Distinct());
                }
            });
    }

    [Fact]
    public void The_quick_exponential_is_minus_the_logarithm()
    {
        var layout = new FrameLayout(Processor.Widest);
        Slot value = layout.Allocate(2);
        var code = new KernelBuilder(layout);
        code.Store(value + 1, VectorMath.Exponential(code.Load(value)));
        KernelMethod[] kernel = code.Compile().Entries;
        var frame = new Frame(layout);
        Gen.Select(Gen.Double[-37, -1e-15], Gen.Bool, (log, isNearOne) =>
                isNearOne ? 1 - Math.Exp(log - 0.5) : Math.Exp(log)
            )
            .Where(uniform => uniform < 1)
            .Check(5000, uniform =>
            {
                frame[value, 0] = uniform;
                frame.Run(kernel);
                TestModel.AssertClose(-Math.Log(uniform), frame[value + 1, 0], 1e-13);
            });
    }

    private static double[][] Solve(ISimulator simulator, double[][] draws, long first)
    {
        var solver = new TrajectorySolver(simulator, Times);
        solver.Solve([.. draws.SelectMany(draw => draw)], draws.Length, new(new(5, 5), first));
        return
        [
            .. draws.Select((_, draw) => Times.SelectMany((_, time) => solver.Outputs(draw, time).ToArray()).ToArray()),
        ];
    }
}
