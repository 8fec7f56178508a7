using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

[Trait("Tier", "Slow")]
public class RandomCommandTests
{
    private static readonly string Wells = Paths.Example("wells/study.toml");

    [Fact]
    public async Task Simulate_numbers_the_runs_and_follows_the_seed()
    {
        using var folder = new TempFolder();
        folder.Write("m.model", "k = 1\nspecies X\n-> X ; k");
        folder.Write("k.csv", "k\n0\n1000");
        string[] first = await RowsAsync("4");
        Assert.Equal(["row,time,X", "0,1,0", "1,1,0", "2,1,0"], first[..4]);
        Assert.Equal(["3", "4", "5"], first[4..].Select(row => row.Split(',')[0]));
        Assert.Equal(first, await RowsAsync("4"));
        Assert.NotEqual(first, await RowsAsync("5"));

        async Task<string[]> RowsAsync(string seed)
        {
            string[] arguments =
            [
                "simulate",
                "m.model",
                "--parameters",
                "k.csv",
                "--times",
                "1",
                "--dynamics",
                "exact",
                "--runs",
                "3",
                "--seed",
                seed,
            ];
            return (await Cd8Process.RunAsync(folder[""], arguments)).Expect(0).Output.TrimEnd().Split('\n');
        }
    }

    [Fact]
    public async Task The_example_finds_the_model_that_made_its_data_and_serves_every_command()
    {
        using var folder = new TempFolder();
        Cd8Result run = await RunAsync(0, "run", Wells, "--out", "run", "--json", "--set", "sampler.accept=200");
        Assert.InRange((double)run.Json["models"]![0]!["probability"]!, 0.7, 1);
        Assert.DoesNotContain("fits poorly", run.Output, StringComparison.Ordinal);
        Assert.Contains("invented", File.ReadAllText(folder["run/report.html"]), StringComparison.Ordinal);
        Assert.Contains(
            "division",
            (await RunAsync(0, "query", "run", "cells(4) == 0")).Output,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "is random",
            (await RunAsync(2, "sensitivity", Wells, "--out", "other")).Error,
            StringComparison.Ordinal
        );

        async Task<Cd8Result> RunAsync(int exitCode, params string[] arguments) =>
            (await Cd8Process.RunAsync(folder[""], arguments)).Expect(exitCode);
    }
}
