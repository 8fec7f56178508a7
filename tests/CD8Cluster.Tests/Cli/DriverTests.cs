using System.Text.Json.Nodes;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

/// <summary>What a program or a scheduler sees of cd8.</summary>
[Trait("Tier", "Slow")]
public sealed class DriverTests : IDisposable
{
    private readonly ToyFolder toy = new();

    public void Dispose() => toy.Dispose();

    [Fact]
    public async Task Every_line_is_json_and_a_budget_is_told_from_a_signal()
    {
        const string Limited = "run study.toml --out out --set sampler.max_draws=200 --progress json";
        JsonNode[] events = Events((await toy.RunAsync(Limited, 3)).Error);
        Assert.Subset(
            Names(events).ToHashSet(),
            new HashSet<string> { "run_started", "job_started", "job_finished", "run_ended", "message" }
        );
        Assert.Equal(("exit", 3, "budget"), Ending(events));
        Assert.Equal(
            ("exit", 4, "budget"),
            Ending(Events((await toy.RunAsync($"{Limited} --budget-exit-code 4", 4)).Error))
        );

        using var waiting = new Cd8Process(
            toy.Root,
            "run study.toml --out other --threads 0 --listen 127.0.0.1:0 --progress json --budget-exit-code 4".Split(
                ' '
            )
        );
        await waiting.WaitUntilAsync(() => Events(waiting.Error).Any(own => own["jobs"]?.AsArray().Count == 2));
        await waiting.SignalAsync("TERM");
        Assert.Equal(("exit", 3, "signal"), Ending(Events((await waiting.WaitAsync()).Expect(3).Error)));
    }

    [Theory]
    [InlineData("run missing.toml --progress json", "missing.toml")]
    [InlineData("run study.toml --progress json --threads many", "many")]
    [InlineData("run study.toml --progress json --budget-exit-code 300", "from 0 to 125")]
    public async Task An_error_is_json_too(string arguments, string expected)
    {
        JsonNode[] events = Events((await toy.RunAsync(arguments, 2)).Error);
        Assert.Contains(
            expected,
            (string)events.Single(own => (string?)own["level"] == "error")["text"]!,
            StringComparison.Ordinal
        );
        Assert.Equal(("exit", 2, null), Ending(events));
    }

    [Fact]
    public async Task Check_gives_its_findings_or_its_error_as_json()
    {
        JsonNode valid = (await toy.RunAsync("check study.toml --json --set sampler.tolerance=1e-9")).Json;
        Assert.True((bool)valid["valid"]! && (bool)valid["may_need_more"]!);
        Assert.Equal(
            [("decay", 2), ("line", 1)],
            valid["models"]!.AsArray().Select(own => ((string)own!["name"]!, (int)own["parameters"]!))
        );
        Assert.Contains("trial draws is within the tolerance", $"{valid["warnings"]}", StringComparison.Ordinal);

        JsonNode invalid = (await toy.RunAsync("check study.toml --json --set sampler.tolerence=1", 2)).Json;
        Assert.False((bool)invalid["valid"]!);
        Assert.Contains("tolerence", (string)invalid["error"]!, StringComparison.Ordinal);
    }

    private static JsonNode[] Events(string lines) =>
        [.. lines.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];

    private static IEnumerable<string> Names(JsonNode[] events) => events.Select(own => (string)own["event"]!);

    private static (string Name, int Code, string? StoppedBy) Ending(JsonNode[] events) =>
        ((string)events[^1]["event"]!, (int)events[^1]["code"]!, (string?)events[^1]["stopped_by"]);
}
