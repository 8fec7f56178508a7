using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Runs;

public class LibraryTests
{
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task The_library_saves_when_cancelled_and_resumes_to_what_the_command_gives()
    {
        using var toy = new ToyFolder();
        Calibration calibration = Calibration.Load(toy["study.toml"], "seed=5");
        Assert.False(
            (await calibration.RunAsync(toy["library"], null, new CancellationToken(canceled: true))).IsComplete
        );
        CalibrationResult result = await calibration.RunAsync(
            toy["library"],
            new() { Threads = 1 },
            TestContext.Current.CancellationToken
        );

        System.Text.Json.Nodes.JsonNode command = (
            await toy.RunAsync("run study.toml --seed 5 --out command --json")
        ).Json["models"]![0]!;
        Assert.Equal((double)command["probability"]!, result.Models[0].Probability);
        Assert.Equal(
            (double)command["parameters"]!["rate"]!["q025"]!,
            (await CalibrationResult.ReadAsync(toy["library"])).Models[0].Parameters["rate"].Q025
        );
        Assert.Equal(
            File.ReadAllBytes(toy["command/posterior/decay.parquet"]),
            File.ReadAllBytes(result.Models[0].PosteriorPath)
        );
    }
}
