using System.Text.Json.Nodes;
using CD8Cluster.Storage;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Storage;

/// <summary>
/// Folders written by each released format, with the summaries that they gave then. Never write them again.
/// </summary>
public class FormatFixtureTests
{
    private static readonly string Fixtures = Path.Combine(Paths.Root, "tests", "CD8Cluster.Tests", "Fixtures");

    [Theory]
    [InlineData("format-1/finished")]
    [InlineData("format-1/crashed")]
    [InlineData("format-1/sweep")]
    [InlineData("format-2/donors")]
    [InlineData("format-2/stopped-smc")]
    public async Task A_released_folder_gives_the_summary_that_it_gave(string fixture) =>
        AssertHolds(
            JsonNode.Parse(File.ReadAllText(Path.Combine(Fixtures, $"{fixture}.json"))),
            (await Cd8Process.RunAsync(Fixtures, "summary", fixture, "--json")).Expect(0).Json
        );

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_crashed_run_of_format_1_resumes_from_its_own_inputs_and_keeps_its_rows()
    {
        using var toy = new ToyFolder();
        string fixture = Path.Combine(Fixtures, "format-1");
        foreach (string file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
        {
            File.Copy(file, toy.Write(Path.GetRelativePath(fixture, file), ""), overwrite: true);
        }

        await toy.RunAsync("run crashed/inputs/study.toml --out crashed");
        int kept = (int)JsonNode.Parse(File.ReadAllText(toy["crashed.json"]))!["models"]![0]!["accepted"]!;
        Assert.InRange(kept, 1, 29);
        Assert.Equal(
            toy.Column<double>("finished/posterior/decay.parquet", "rate")[..kept],
            toy.Column<double>("crashed/posterior/decay.parquet", "rate")[..kept]
        );
        Assert.Equal(30, toy.Column<double>("crashed/posterior/decay.parquet", "rate").Length);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_stopped_smc_run_of_format_2_goes_on_from_its_journals()
    {
        using var toy = new ToyFolder();
        string fixture = Path.Combine(Fixtures, "format-2", "stopped-smc");
        string[] files = Directory.GetFiles(fixture, "*", SearchOption.AllDirectories);
        foreach (string file in files)
        {
            File.Copy(file, toy.Write($"old/{Path.GetRelativePath(fixture, file)}", ""), overwrite: true);
        }

        Assert.True((bool)(await toy.RunAsync("run old/inputs/study.toml --out old --json")).Json["complete"]!);
        string[] journals = Array.FindAll(files, file => file.EndsWith(".journal", StringComparison.Ordinal));
        Assert.InRange(journals.Length, 3, 10);
        Assert.All(journals, journal =>
            Assert.True(
                File.ReadAllBytes(toy[$"old/{Path.GetRelativePath(fixture, journal)}"])
                    .AsSpan()
                    .StartsWith(File.ReadAllBytes(journal))
            )
        );
    }

    [Fact]
    public async Task A_folder_of_format_2_keeps_its_warnings_and_its_donors()
    {
        var folder = RunFolder.Open(Path.Combine(Fixtures, "format-2", "donors"));
        RunResults results = await folder.ReadResultsAsync();
        Assert.Contains(results.Warnings, warning => warning.Contains("'idle' has a prior", StringComparison.Ordinal));
        Assert.Equal(Bench.Column<double>(folder.DonorsPath("decay"), "rate"), results.Models[0].Posterior.OfDonors(0));
        Assert.Equal(["A", "B"], folder.LoadStudy().Models[0].Problem.Donors.Members.Select(donor => donor.Name));
    }

    // Later releases may add keys and reword warnings.
    private static void AssertHolds(JsonNode? expected, JsonNode? actual)
    {
        switch (expected)
        {
            case JsonObject keys:
                Assert.All(keys.Where(entry => entry.Key != "warnings"), entry =>
                    AssertHolds(entry.Value, actual![entry.Key])
                );
                break;
            case JsonArray items:
                Assert.Equal(items.Count, actual!.AsArray().Count);
                Assert.All(items.Zip(actual.AsArray()), pair => AssertHolds(pair.First, pair.Second));
                break;
            case JsonValue value when value.TryGetValue(out double number):
                Assert.Equal(number, (double)actual!, 1e-9 * Math.Abs(number));
                break;
            default:
                Assert.Equal(expected?.ToJsonString(), actual?.ToJsonString());
                break;
        }
    }
}
