using System.Text.Json.Nodes;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

[Trait("Tier", "Slow")]
public sealed class BudgetCommandTests : IDisposable
{
    private readonly ToyFolder toy = new();

    public BudgetCommandTests() =>
        toy.Write(
            "study.toml",
            File.ReadAllText(toy["study.toml"]).Split("[sampler]")[0]
                + "[sampler]\nmethod = 'smc'\ndraws = 42000\ndistance = 'learned'\nadjust = 'regression'\n"
        );

    public void Dispose() => toy.Dispose();

    // The budget is large enough for the last generations to carry a trained metric to the workers.
    [Fact]
    public async Task A_run_stopped_resumed_and_extended_equals_one_made_at_once_and_repeats_no_draw()
    {
        const string Run = "run study.toml --json";
        JsonNode whole = (await toy.RunAsync($"{Run} --out whole --threads 1")).Json;
        JsonNode stopped = (
            await toy.RunAsync($"{Run} --out pieces --set sampler.draws=3001 --set sampler.max_draws=777", exitCode: 3)
        ).Json;
        Assert.All(stopped["models"]!.AsArray(), model => Assert.Equal(777, (long)model!["draws"]!));
        await toy.RunAsync($"{Run} --out pieces --set sampler.draws=3001 --block-size 13");
        Assert.Equal(whole.ToJsonString(), (await toy.RunAsync($"{Run} --out pieces --threads 2")).Json.ToJsonString());
        toy.AssertSamePosteriors("whole", "pieces");
        Assert.Empty(Directory.GetFiles(toy["pieces/work"], "generation*.superseded", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task The_raw_sample_and_the_weights_are_kept_beside_the_answer()
    {
        JsonNode run = (await toy.RunAsync("run study.toml --json --out first --set sampler.draws=3000")).Json;
        Directory.Delete(toy["first/work"], recursive: true);
        Assert.Equal(run.ToJsonString(), (await toy.RunAsync("summary first --json")).Json.ToJsonString());
        Assert.Equal(MeanIn("posterior"), (double)run["models"]![0]!["parameters"]!["rate"]!["mean"]!, 1e-12);
        Assert.Equal(MeanIn("unadjusted"), (double)run["unadjusted"]![0]!["parameters"]!["rate"]!["mean"]!, 1e-12);
        Assert.NotEqual(MeanIn("posterior"), MeanIn("unadjusted"));
        Assert.Equal("x at time 2 of A", (string)run["summary_weights"]![2]!["name"]!);
        Assert.Contains("x at time 2 of A", File.ReadAllText(toy["first/report.html"]), StringComparison.Ordinal);

        double MeanIn(string folder) =>
            toy.Column<double>($"first/{folder}/decay.parquet", "rate")
                .Zip(toy.Column<double>($"first/{folder}/decay.parquet", "weight"), (rate, weight) => rate * weight)
                .Sum();
    }
}
