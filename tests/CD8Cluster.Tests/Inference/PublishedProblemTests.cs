using System.Globalization;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

/// <summary>
/// Other people's problems, as ordinary model and study files: means within 0.1 posterior sd, and sds within 10%.
/// </summary>
public class PublishedProblemTests
{
    // The acceptance rate and moments come from a grid of step 0.005.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task Smc_solves_Toni_with_fifty_times_fewer_draws_than_rejection()
    {
        const double acceptanceRate = 7.07e-5;
        string[][] table =
        [
            .. File.ReadLines(Paths.Outside("outside/README.md"))
                .Where(line => line is ['|', ' ', 't' or 'x' or 'y', ' ', ..])
                .Select(line =>
                    line.Split('|', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                ),
        ];
        ModelSummary model = await FitAsync(
            "toni",
            table[0].Select((_, column) => string.Join(',', table.Select(row => row[column])))
        );
        AssertMoments(model.Parameters[0], 1.060, 0.036);
        AssertMoments(model.Parameters[1], 0.983, 0.075);
        double saving = model.EffectiveSize / acceptanceRate / model.Effort.Draws;
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{saving:F0} times fewer draws; log evidence {model.Evidence.Log:F3} against {Math.Log(acceptanceRate):F3}"
        );
        Assert.InRange(saving, 50, double.MaxValue);
        Assert.Equal(Math.Log(acceptanceRate), model.Evidence.Log, 4.5 / Math.Sqrt(model.EffectiveSize));
    }

    [Theory]
    [InlineData("sir", 1)]
    [InlineData("sir", 2)]
    [InlineData("sir", 3)]
    [InlineData("lotka_volterra", 1)]
    [InlineData("lotka_volterra", 2)]
    [InlineData("lotka_volterra", 3)]
    [Trait("Tier", "Slow")]
    public async Task The_likelihood_sampler_matches_sbibm(string task, int observation)
    {
        double[] values = Numbers($"{task}/observation-{observation}.csv")[0];
        ModelSummary model = await FitAsync(
            task,
            task == "sir"
                ? ["day,positive", .. values.Select((count, index) => $"{17 * index},{count}")]
                :
                [
                    "day,prey,predators",
                    .. values[..10].Select((prey, index) => $"{2.1 * index},{prey},{values[10 + index]}"),
                ]
        );
        double[][] reference = Numbers($"{task}/posterior-{observation}.csv");
        foreach ((int index, ParameterSummary parameter) in model.Parameters.Index())
        {
            (double mean, double sd) = Weighted.Moments([.. reference.Select(row => row[index])], []);
            AssertMoments(parameter, mean, sd);
        }
    }

    private static double[][] Numbers(string file) =>
        [
            .. File.ReadLines(Paths.Outside($"outside/sbibm/{file}"))
                .Skip(1)
                .Select(line =>
                    line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray()
                ),
        ];

    private static async Task<ModelSummary> FitAsync(string problem, IEnumerable<string> data)
    {
        using var folder = new TempFolder();
        string study = Path.Combine(Paths.Root, "tests", "CD8Cluster.Tests", "Problems", $"{problem}.toml");
        return (
            await MemoryRun.SummariseAsync(MemoryRun.Load(study, folder.Write("data.csv", string.Join('\n', data))))
        )
            .Answer
            .Models[0];
    }

    private static void AssertMoments(ParameterSummary found, double mean, double sd)
    {
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{found.Name}: mean off by {(found.Mean - mean) / sd:F3} sd, sd ratio {found.Sd / sd:F3}"
        );
        Assert.Equal(mean, found.Mean, 0.1 * sd);
        Assert.Equal(sd, found.Sd, 0.1 * sd);
    }
}
