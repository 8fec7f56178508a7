using System.Text.Json.Nodes;
using CD8Cluster.Cli;
using CD8Cluster.Models;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

[Trait("Tier", "Slow")]
public sealed class RunCommandTests : IDisposable
{
    private readonly ToyFolder toy = new();

    public void Dispose() => toy.Dispose();

    [Fact]
    public async Task Another_reader_finds_in_the_Parquet_files_what_the_summary_says()
    {
        await toy.RunAsync("run study.toml --out first");
        Directory.Move(toy["first"], toy["moved"]);
        Directory.Delete(toy["moved/work"], recursive: true);
        JsonNode summary = (await toy.RunAsync("summary moved --json")).Json;
        JsonNode decay = summary["models"]![0]!;

        Assert.True((bool)summary["complete"]!);
        Assert.Equal((long)decay["draws"]! - 1, toy.Column<long>("moved/posterior/decay.parquet", "draw")[^1]);
        Assert.All(toy.Column<double>("moved/posterior/decay.parquet", "distance"), distance =>
            Assert.InRange(distance, 0, 0.6)
        );
        Assert.Equal(1, toy.Column<double>("moved/posterior/decay.parquet", "weight").Sum(), 1e-12);
        Assert.Equal(
            (double)decay["parameters"]!["n"]!["mean"]!,
            toy.Column<long>("moved/posterior/decay.parquet", "n").Average(),
            1e-12
        );
        Assert.Equal(
            (double)decay["parameters"]!["rate"]!["median"]!,
            toy.Column<double>("moved/posterior/decay.parquet", "rate").Order().ElementAt(149)
        );
        Assert.Equal(["decay", "line"], toy.Column<string>("moved/models.parquet", "model"));
        Assert.Equal((double)decay["probability"]!, toy.Column<double?>("moved/models.parquet", "probability")[0]);

        double rung = toy.Column<double?>("moved/tolerances.parquet", "tolerance")[4]!.Value;
        JsonNode smaller = (await toy.RunAsync($"summary moved --json --tolerance {rung}")).Json["models"]![0]!;
        Assert.Equal(
            toy.Column<double>("moved/posterior/decay.parquet", "distance").Count(distance => distance <= rung),
            (long)smaller["accepted"]!
        );
        Assert.Equal(
            (double)smaller["parameters"]!["rate"]!["q975"]!,
            toy.Column<double?>("moved/tolerances.parquet", "rate_q975")[4]
        );
    }

    [Theory]
    [InlineData("rejection")]
    [InlineData("smc")]
    [InlineData("likelihood")]
    public async Task A_run_stopped_resumed_and_extended_equals_one_made_at_once(string method)
    {
        string run = $"run study.toml --json --set sampler.method={method}";
        JsonNode whole = (await toy.RunAsync($"{run} --out whole --threads 1")).Json;
        JsonNode stopped = (
            await toy.RunAsync($"{run} --out pieces --set sampler.accept=100 --set sampler.max_draws=450", exitCode: 3)
        ).Json;
        Assert.False((bool)stopped["complete"]!);
        Assert.All(stopped["models"]!.AsArray(), model => Assert.InRange((long)model!["draws"]!, 1, 450));

        await toy.RunAsync($"{run} --out pieces --set sampler.accept=100 --block-size 13");
        Assert.Equal(whole.ToJsonString(), (await toy.RunAsync($"{run} --out pieces --threads 2")).Json.ToJsonString());
        toy.AssertSamePosteriors("whole", "pieces");
    }

    [Fact]
    public async Task A_changed_study_is_refused_and_nothing_is_touched()
    {
        await toy.RunAsync("run study.toml --out first");
        Dictionary<string, byte[]> before = Contents();
        Assert.Contains(
            "sampler.tolerance was 0.6 and is now 0.5",
            (await toy.RunAsync("run study.toml --out first --set sampler.tolerance=0.5", 2)).Error,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "can only be raised",
            (await toy.RunAsync("run study.toml --out first --set sampler.accept=10", 2)).Error,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "holds other files",
            (await toy.RunAsync("run study.toml --out .", 2)).Error,
            StringComparison.Ordinal
        );
        toy.Write("line.model", "slope ~ uniform(0, 3)\nx' = -slope\nx(0) = 2\n");
        toy.Write("data.csv", "day,x\n1,1");
        Assert.Contains(
            "the file data.csv has changed; the file line.model has changed",
            (await toy.RunAsync("run study.toml --out first", 2)).Error,
            StringComparison.Ordinal
        );
        Assert.Equal(before, Contents());

        Dictionary<string, byte[]> Contents() =>
            Directory
                .GetFiles(toy["first"], "*", SearchOption.AllDirectories)
                .ToDictionary(path => path, File.ReadAllBytes);
    }

    [Fact]
    public async Task An_unreachable_tolerance_warns_early_while_the_folder_is_readable_and_locked()
    {
        string[] arguments =
        [
            "run",
            "study.toml",
            "--out",
            "first",
            "--threads",
            "1",
            "--set",
            "sampler.tolerance=1e-9",
            "--set",
            "sampler.max_time=3m",
        ];
        using var running = new Cd8Process(toy.Root, arguments);
        await running.WaitUntilAsync(() =>
            running.Error.Contains("The smallest distance seen is 0.", StringComparison.Ordinal)
        );
        Assert.False((bool)(await toy.RunAsync("summary first --json")).Json["complete"]!);
        Assert.Contains(
            "another process is using",
            (await toy.RunAsync(string.Join(' ', arguments), 2)).Error,
            StringComparison.Ordinal
        );
        await running.SignalAsync("TERM");
        Assert.Contains("UNFINISHED", (await running.WaitAsync()).Expect(3).Output, StringComparison.Ordinal);
        Assert.Equal([0, 0], toy.Column<long?>("first/models.parquet", "accepted"));
        Assert.Empty(toy.Column<double>("first/posterior/line.parquet", "slope"));

        Assert.Contains(
            "Stopped at sampler.max_time",
            (await toy.RunAsync($"{string.Join(' ', arguments)} --set sampler.max_time=0.2", 3)).Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_run_resumed_under_another_version_says_so_and_records_where()
    {
        await toy.RunAsync("run study.toml --out first --set sampler.max_draws=500", 3);
        JsonNode manifest = JsonNode.Parse(File.ReadAllText(toy["first/run.json"]))!;
        manifest["product_version"] = "0.0.1";
        toy.Write("first/run.json", manifest.ToJsonString());
        Assert.Contains(
            "last run by cd8 0.0.1",
            (await toy.RunAsync("run study.toml --out first")).Error,
            StringComparison.Ordinal
        );
        Assert.Contains("rejection at draw 500", File.ReadAllText(toy["first/run.json"]), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_model_name_stays_inside_the_folder_and_a_parameter_may_be_called_weight()
    {
        toy.Write("line.model", "weight ~ uniform(0, 2)\nx' = -weight\nx(0) = 2\n");
        toy.Write(
            "study.toml",
            File.ReadAllText(toy["study.toml"]).Replace("models.line", "models.'../<b>'", StringComparison.Ordinal)
        );
        Assert.Equal(
            "../<b>",
            (string?)(await toy.RunAsync("run study.toml --out first --json")).Json["models"]![1]!["name"]
        );
        Assert.Equal(
            300,
            toy.Column<double>("first/posterior/%2E.%2F%3Cb%3E.parquet", "parameter_weight").Distinct().Count()
        );
        Assert.Equal(
            301,
            (await toy.RunAsync("simulate line.model --times 1 --parameters first/posterior/%2E.%2F%3Cb%3E.parquet"))
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Length
        );
    }

    [Fact]
    public async Task The_system_locale_changes_nothing()
    {
        using var german = new Cd8Process(
            toy.Root,
            ["simulate", "line.model", "--times", "0.5", "--set", "slope=1.5"],
            new Dictionary<string, string?> { ["LC_ALL"] = "de_DE.ISO-8859-1", ["LANG"] = "de_DE" }
        );
        Assert.Matches(@"^row,time,x\n0,0\.5,1\.2(5|4999)\d*\n$", (await german.WaitAsync()).Expect(0).Output);
    }

    [Fact]
    public async Task Simulate_reports_a_failed_solve_and_keeps_the_other_rows()
    {
        toy.Write("boom.model", "k ~ uniform(0, 1)\nx' = k * x * x\nx(0) = 1");
        toy.Write("sets.csv", "k\n1\n0");
        Cd8Result result = await toy.RunAsync("simulate boom.model --parameters sets.csv --times 2,0", exitCode: 1);
        Assert.Equal("row,time,x\n0,2,\n0,0,1\n1,2,1\n1,0,1\n", result.Output);
        Assert.Contains("1 of 2 solves failed with blow_up (row 0)", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("rnu study.toml", "Did you mean 'run'?")]
    [InlineData("run --thread 2 study.toml", "Did you mean '--threads'?")]
    [InlineData("run study.toml --seed x", "as a whole number")]
    [InlineData("run study.toml --set sampler.acept=3", "Did you mean 'accept'?")]
    [InlineData("summary nowhere", "not a run folder")]
    [InlineData("simulate line.model --times 1,x", "'x', which is not a time")]
    [InlineData("simulate line.model --times 1 --parameters data.csv", "no column for slope")]
    [InlineData("init .", "is in the way")]
    public async Task A_mistake_gets_one_line_and_exit_code_2(string arguments, string explanation)
    {
        Cd8Result result = await toy.RunAsync(arguments, exitCode: 2);
        Assert.Contains(
            explanation,
            Assert.Single(result.Error.Split('\n', StringSplitOptions.RemoveEmptyEntries)),
            StringComparison.Ordinal
        );
        Assert.Empty(result.Output);
    }

    [Fact]
    public async Task Every_command_has_an_example_that_parses_and_shows_in_its_help()
    {
        System.CommandLine.RootCommand root = Program.CreateRoot();
        Assert.All(root.Subcommands, command => Assert.NotEmpty(Examples.Of(command)));
        Assert.All(root.Subcommands.SelectMany(Examples.Of), example =>
            Assert.Empty(root.Parse(example["cd8 ".Length..]).Errors)
        );
        Assert.EndsWith(
            "Example:\n  cd8 init demo\n  cd8 init mine --example python\n",
            (await toy.RunAsync("init --help")).Output,
            StringComparison.Ordinal
        );
        Assert.Equal(Product.Version, (await toy.RunAsync("--version")).Output.Trim());
    }
}
