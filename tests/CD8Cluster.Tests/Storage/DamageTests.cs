using System.Text.Json.Nodes;
using CD8Cluster.Storage;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Storage;

/// <summary>A finished folder whose bytes have changed must never give other numbers in silence.</summary>
[Trait("Tier", "Slow")]
public sealed class DamageTests : IDisposable
{
    private const string Run = "run study.toml --out out --json";

    private readonly ToyFolder toy = new();

    public void Dispose() => toy.Dispose();

    [Fact]
    public async Task A_flipped_bit_in_a_posterior_is_found_and_mended_from_the_journals()
    {
        JsonNode sound = (await toy.RunAsync(Run)).Json;
        byte[] bytes = Flip("out/posterior/decay.parquet", 0.5);

        JsonNode read = (await toy.RunAsync("summary out --json")).Json;
        Assert.True(JsonNode.DeepEquals(sound["models"], read["models"]));
        Assert.Contains("decay.parquet is missing, damaged or edited", $"{read["warnings"]}", StringComparison.Ordinal);

        Cd8Result again = await toy.RunAsync(Run);
        Assert.Contains("It is written again", again.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("already complete", again.Error, StringComparison.Ordinal);
        Assert.Equal(bytes, File.ReadAllBytes(toy["out/posterior/decay.parquet"]));
        Assert.True(JsonNode.DeepEquals(sound, (await toy.RunAsync("summary out --json")).Json));

        Flip("out/posterior/line.parquet", 0.3);
        Flip("out/predictions.parquet", 0.5);
        Assert.Contains(
            "predictions.parquet is missing, damaged",
            (await toy.RunAsync("export out --format csv")).Error,
            StringComparison.Ordinal
        );
        Assert.False(File.Exists(toy["out/export/predictions.csv"]));

        Directory.Delete(toy["out/work"], recursive: true);
        Assert.Contains(
            "do not hold all its rows",
            (await toy.RunAsync("summary out", 2)).Error,
            StringComparison.Ordinal
        );
        Assert.True(JsonNode.DeepEquals(sound["models"], (await toy.RunAsync(Run)).Json["models"]));
    }

    [Fact]
    public async Task A_changed_number_in_the_manifest_is_found_and_a_new_layout_is_not()
    {
        JsonNode sound = (await toy.RunAsync(Run)).Json;
        JsonNode manifest = JsonNode.Parse(File.ReadAllText(toy["out/run.json"]))!;
        File.WriteAllText(toy["out/run.json"], manifest.ToJsonString());
        Assert.False(RunFolder.Open(toy["out"]).Manifest.HadDamagedResults);

        manifest["results"]!["models"]![0]!["log_evidence"]![0] = -0.5;
        File.WriteAllText(toy["out/run.json"], manifest.ToJsonString());
        JsonNode read = (await toy.RunAsync("summary out --json")).Json;
        Assert.True(JsonNode.DeepEquals(sound["models"], read["models"]));
        Assert.Contains("run.json are damaged or edited", $"{read["warnings"]}", StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    [InlineData(83)]
    [InlineData(400)]
    public async Task A_damaged_journal_is_named_wherever_the_damage_lies(int place)
    {
        JsonNode sound = (await toy.RunAsync(Run)).Json;
        string journal = Directory.GetFiles(toy["out/work/decay"], "rejection*").Single();
        Flip(journal, (place + 0.5) / new FileInfo(journal).Length);
        File.Delete(toy["out/posterior/decay.parquet"]);

        Cd8Result again = await toy.RunAsync(Run);
        Assert.Contains($"{Path.GetFileName(journal)} is damaged or cut short", again.Error, StringComparison.Ordinal);
        Assert.True(JsonNode.DeepEquals(sound["models"], again.Json["models"]));
    }

    // Returns the bytes as they were.
    private byte[] Flip(string name, double share)
    {
        byte[] bytes = File.ReadAllBytes(toy[name]);
        byte[] flipped = [.. bytes];
        flipped[(int)(share * bytes.Length)] ^= 1;
        File.WriteAllBytes(toy[name], flipped);
        return bytes;
    }
}
