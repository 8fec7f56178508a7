using System.Text.Json.Nodes;
using CD8Cluster.Runs;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

public class FitCommandTests
{
    // The line 2 - slope × t is nearest to the data at a slope of 5 / 6.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task It_prints_saves_and_reports_the_best_fits_and_resumes_to_the_same()
    {
        using var toy = new ToyFolder();
        JsonNode stopped = (await toy.RunAsync("fit study.toml --out a --json --set sampler.max_draws=3000", 3)).Json;
        Assert.False((bool)stopped["complete"]!);
        Assert.NotNull(stopped["models"]![0]!["best_log_likelihood"]);

        Cd8Result resumed = await toy.RunAsync("fit study.toml --out a --json --profile");
        Cd8Result whole = await toy.RunAsync("fit study.toml --out b --json --threads 1 --profile");
        Assert.Equal(whole.Output, resumed.Output);
        Assert.Equal(whole.Output, File.ReadAllText(toy["b/fit.json"]));

        JsonNode line = whole.Json["models"]![1]!;
        Assert.Equal("line", (string)line["name"]!);
        Assert.Equal(5.0 / 6, (double)line["parameters"]!["slope"]!, 1e-4);
        Assert.Equal((5.0 / 6) + (1.96 * 0.2 / Math.Sqrt(6)), (double)line["profiles"]![0]!["interval"]![1]!, 1e-3);
        Assert.Contains("All starts", File.ReadAllText(toy["b/report.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--profile slop", "Did you mean 'slope'")]
    [InlineData("--starts 0", "must be from 1 to")]
    public async Task Bad_options_are_refused_before_a_folder_is_made(string options, string message)
    {
        using var toy = new ToyFolder();
        Cd8Result result = await toy.RunAsync($"fit study.toml --out a {options}", 2);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
        Assert.False(Directory.Exists(toy["a"]));
    }

    [Fact]
    public void A_study_with_no_likelihood_is_refused_with_the_reason()
    {
        using var toy = new ToyFolder();
        string program = toy.Write(
            "program.toml",
            "data = 'data.csv'\n[models.p]\ncommand = ['true']\noutputs = ['x']\npriors.k = 'uniform(0, 1)'\n"
                + "[observe.x]\nnoise = 'normal'\nsd = 1\n[sampler]\ntolerance = 1"
        );
        Study exact = MemoryRun.Toy(["output y = 1"], "day,y\n0,1", "[observe.y]\n[sampler]\ntolerance = 1");
        Assert.Contains("'p' is random", Refusal(MemoryRun.Load(program)), StringComparison.Ordinal);
        Assert.Contains("'y' has no noise", Refusal(exact), StringComparison.Ordinal);

        static string Refusal(Study study) =>
            Assert.Throws<BadInputException>(() => BestFits.Require(study, [])).Message;
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_stopped_run_shows_its_best_fit_so_far_everywhere()
    {
        using var toy = new ToyFolder();
        const string Heading = "The best fit of line so far";
        Cd8Result run = await toy.RunAsync(
            "run study.toml --out a --set sampler.method=likelihood --set sampler.max_draws=3000",
            3
        );
        Assert.Contains(Heading, run.Output, StringComparison.Ordinal);
        Assert.Contains(Heading, File.ReadAllText(toy["a/report.html"]), StringComparison.Ordinal);
        JsonNode line = (await toy.RunAsync("summary a --json")).Json["models"]![1]!;
        Assert.Equal(5.0 / 6, (double)line["best_fit"]!["slope"]!, 0.02);
        Assert.Null(line["log_evidence"]);
    }
}
