using System.Text.Json.Nodes;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

[Trait("Tier", "Slow")]
public class ScreenCommandTests
{
    private const string Long = "study.toml --set sampler.tolerance=0.15 --set sampler.accept=1500";

    [Fact]
    public async Task A_screened_run_says_so_and_has_the_rows_of_a_plain_one_however_it_is_made()
    {
        using var toy = new ToyFolder();
        Cd8Result plain = await toy.RunAsync($"run {Long} --out plain --set sampler.screen=false");
        Assert.DoesNotContain("screened", plain.Output, StringComparison.Ordinal);

        Cd8Result whole = await toy.RunAsync($"run {Long} --out whole --threads 1 --json");
        toy.AssertSamePosteriors("plain", "whole");
        JsonNode screening = JsonNode.Parse(whole.Output)!["screening"]!;
        Assert.Equal(["decay", "line"], screening.AsArray().Select(own => (string)own!["model"]!));
        Assert.Contains(
            "decay was screened: 0 of",
            (await toy.RunAsync("summary whole")).Output,
            StringComparison.Ordinal
        );

        string report = await File.ReadAllTextAsync(toy["whole/report.html"], TestContext.Current.CancellationToken);
        Assert.Contains("line was screened: 0 of", report, StringComparison.Ordinal);

        await toy.RunAsync($"run {Long} --out pieces --set sampler.max_draws=50000", exitCode: 3);
        Cd8Result pieces = await toy.RunAsync($"run {Long} --out pieces --json");
        toy.AssertSamePosteriors("plain", "pieces");
        Assert.True(JsonNode.DeepEquals(screening, JsonNode.Parse(pieces.Output)!["screening"]));
    }

    [Fact]
    public async Task A_processor_without_AVX2_gets_the_same_rows_and_the_same_audit_through_the_JIT()
    {
        using var toy = new ToyFolder();
        Cd8Result usual = await toy.RunAsync($"run {Long} --out usual --json");
        using var process = new Cd8Process(
            toy[""],
            $"run {Long} --out older --json".Split(' '),
            new Dictionary<string, string?> { ["DOTNET_EnableAVX2"] = "0" },
            Cd8Process.Built
        );
        Cd8Result older = (await process.WaitAsync()).Expect(0);
        toy.AssertSamePosteriors("usual", "older");
        Assert.NotEmpty(usual.Json["screening"]!.AsArray());
        Assert.True(JsonNode.DeepEquals(usual.Json["screening"], older.Json["screening"]));
    }
}
