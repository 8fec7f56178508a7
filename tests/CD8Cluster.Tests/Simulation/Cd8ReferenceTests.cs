using System.Globalization;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation;

/// <summary>The CD8 model files against solutions by SciPy's LSODA, from equations written separately.</summary>
public class Cd8ReferenceTests
{
    private static readonly double[] Days = [11, 14, 30, 90];

    [Theory]
    [InlineData("dpm", "primary", "secondary=0")]
    [InlineData("dpm", "secondary", "secondary=1")]
    [InlineData("dpm", "programme-continues", "programme_continues=1")]
    [InlineData("ipm", "primary", "secondary=0")]
    [InlineData("ipm", "secondary", "secondary=1")]
    [InlineData("ipm", "programme-continues", "programme_continues=1")]
    [Trait("Tier", "Slow")]
    public async Task Simulate_reproduces_every_reference_case(string model, string scenario, string setting)
    {
        // The reference file itself is the table: its stored outputs must be left out, not handed back.
        string path = Paths.Reference($"{model}-{scenario}.csv");
        Dictionary<string, double>[] expected = Rows(File.ReadAllText(path));
        string times = string.Join(',', expected.Select(row => row["time"]).Distinct());
        Cd8Result result = (
            await Cd8Process.RunAsync(
                Paths.Root,
                "simulate",
                $"examples/yfv/{model}.model",
                "--parameters",
                path,
                "--times",
                times,
                "--rtol",
                "1e-9",
                "--set",
                setting
            )
        ).Expect(0);
        Assert.Contains("time, f8, f_n", result.Error, StringComparison.Ordinal);

        Dictionary<string, double>[] found =
        [
            .. Rows(result.Output).Where(row => row["time"] == expected[(int)row["row"]]["time"]),
        ];
        Assert.Equal(expected.Length, found.Length);
        foreach ((Dictionary<string, double> want, Dictionary<string, double> got) in expected.Zip(found))
        {
            Assert.All((string[])["f8", "T8_B", "T8_dLN"], name =>
                TestModel.AssertClose(want[name], got[name], 1e-6, $"{name}, case {want["case"]}, day {want["time"]}")
            );
            Assert.All((string[])["f_n", "f_c", "f_m", "f_e"], name => Assert.Equal(want[name], got[name], 1e-6));
            Assert.Equal(want["T8_S"], got["T8_S"], 1e-6 * (want["T8_S"] + 1));
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [Trait("Tier", "Slow")]
    public void At_the_tolerance_that_a_run_chooses_prior_draws_are_accurate_and_none_fails(int index)
    {
        const int compared = 10_000;
        const int count = 100_000;
        Study study = MemoryRun.Load(Paths.Example("yfv/study.toml"));
        StudyModel model = study.Models[index];
        double[] draws = model.Compiled.Prior.Sample(new(7, 7), count);
        ISimulator compiled = model.Compiled.Simulators[0].Simulator;
        TrajectorySolver usual = new(compiled.At(Preflight.Run(study).Accuracies[model.Name]), Days);
        TrajectorySolver tight = new(compiled.At(new(1e-7)), Days);
        usual.Solve(draws, count);
        tight.Solve(draws, compared);

        double[] errors =
        [
            .. Enumerable
                .Range(0, compared)
                .Select(draw =>
                    Enumerable
                        .Range(0, Days.Length)
                        .Max(day => Math.Abs(Math.Log(usual.Outputs(draw, day)[0] / tight.Outputs(draw, day)[0])))
                )
                .Order(),
        ];
        Assert.InRange(errors[compared * 99 / 100], 0, 1e-3);
        Assert.InRange(errors[^1], 0, 1e-2);
        Assert.DoesNotContain(Enumerable.Range(0, count), draw => usual.Status(draw) != SolveStatus.Solved);
    }

    [Fact]
    public void A_draw_has_the_same_bits_at_any_width_and_among_any_neighbours()
    {
        const int count = 300;
        IModelSource source = TestModel.Load(Paths.Example("yfv/ipm.model"));
        double[][] draws = [.. new JointPrior(source.Priors).Sample(new(1, 2), count).Chunk(source.Priors.Count)];
        double[][] expected = SolveAll(VectorWidth.Bits128, 1);
        Assert.Equal(expected, SolveAll(VectorWidth.Bits256, 7));
        Assert.Equal(expected, SolveAll(VectorWidth.Bits512, count));

        double[][] SolveAll(VectorWidth width, int batchSize)
        {
            var solver = new TrajectorySolver(
                TestModel.Compile(source, new() { RelativeTolerance = 1e-3, Width = width }),
                Days
            );
            double[][] outputs =
            [
                .. draws
                    .Chunk(batchSize)
                    .SelectMany(batch =>
                    {
                        solver.Solve([.. batch.SelectMany(draw => draw)], batch.Length);
                        return Enumerable
                            .Range(0, batch.Length)
                            .Select(draw => solver.Outputs(draw, Days.Length - 1).ToArray())
                            .ToArray();
                    }),
            ];
            Assert.True(solver.OdeSteps().Stiff > 0, "No draw took the stiff path.");
            return outputs;
        }
    }

    private static Dictionary<string, double>[] Rows(string csv)
    {
        string[][] lines =
        [
            .. csv.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Select(line => line.Split(',')),
        ];
        return
        [
            .. lines
                .Skip(1)
                .Select(line =>
                    lines[0]
                        .Zip(line)
                        .ToDictionary(
                            cell => cell.First,
                            cell => double.Parse(cell.Second, CultureInfo.InvariantCulture)
                        )
                ),
        ];
    }
}
