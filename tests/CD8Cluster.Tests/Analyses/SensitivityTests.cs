using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Runs;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Analyses;

public sealed class SensitivityTests : IDisposable
{
    private const string Decay = "a ~ uniform(1, 2)\nk ~ uniform(0.1, 0.5)\nspecies x = a\nx' = -k * x\noutput x\n";

    private readonly Bench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public async Task Ishigami_has_its_closed_form_indices_and_curves()
    {
        double first = 0.5 * Math.Pow(1 + (0.1 * Math.Pow(Math.PI, 4) / 5), 2);
        double second = 49.0 / 8;
        double joint = 0.01 * Math.Pow(Math.PI, 8) * ((1.0 / 18) - (1.0 / 50));
        double all = first + second + joint;
        JsonNode json = (
            await Cd8Process.RunAsync(
                bench.Files.Root,
                "sensitivity",
                Paths.Example("ishigami/study.toml"),
                "--out",
                "run",
                "--json"
            )
        )
            .Expect(0)
            .Json;
        foreach (
            (string parameter, double main, double total) in new[]
            {
                ("x1", first, first + joint),
                ("x2", second, second),
                ("x3", 0, joint),
            }
        )
        {
            JsonNode index = Find(json, "y", parameter);
            foreach ((string key, double truth) in new[] { ("main", main / all), ("total", total / all) })
            {
                Assert.Equal(truth, (double)index[key]!, 0.01);
                double lower = (double)index[$"{key}_interval"]![0]!;
                double upper = (double)index[$"{key}_interval"]![1]!;
                Assert.InRange(truth, lower, upper);
                Assert.InRange(upper - lower, 1e-4, 0.1);
            }
        }

        // E(y | x1) = 3.5 + (1 + 0.1 pi^4 / 5) sin x1, here averaged over each bin.
        string curves = bench.Files["run/main-effects.parquet"];
        double?[] from = Bench.Column<double?>(curves, "value_from");
        double?[] to = Bench.Column<double?>(curves, "value_to");
        double?[] means = Bench.Column<double?>(curves, "mean");
        int[] rows =
        [
            .. Bench
                .Column<string>(curves, "parameter")
                .Index()
                .Where(row => row.Item == "x1")
                .Select(row => row.Index),
        ];
        Assert.Equal(20, rows.Length);
        Assert.All(rows, row =>
            Assert.Equal(
                3.5
                    + (
                        Math.Sqrt(2 * first)
                        * (Math.Cos(from[row]!.Value) - Math.Cos(to[row]!.Value))
                        / (to[row] - from[row])!.Value
                    ),
                means[row]!.Value,
                0.15
            )
        );
        Assert.Equal(
            (double)Find(json, "y", "x1")["total"]!,
            Bench.Column<double?>(bench.Files["run/sensitivity.parquet"], "total")[0]
        );
        Assert.Contains("depend most on x1, x2 and x3", bench.Report, StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task The_example_agrees_with_the_reference_indices()
    {
        JsonObject json = await bench.SensitivityAsync(Bench.Load(Paths.Example("yfv/study.toml")));
        string[][] reference =
        [
            .. File.ReadLines(Paths.Reference("sobol-indices.csv")).Skip(1).Select(line => line.Split(',')),
        ];
        Assert.Equal(140, reference.Length);
        Assert.All(reference, row =>
        {
            JsonNode index = Find(json, row[1], row[2], row[0]);
            double allowed = row[1] == "day_of_max_T8_B" ? 0.05 : 0.02;
            Assert.Equal(double.Parse(row[3], CultureInfo.InvariantCulture), (double)index["main"]!, allowed);
            Assert.Equal(double.Parse(row[4], CultureInfo.InvariantCulture), (double)index["total"]!, allowed);
        });
        Assert.Empty(json["warnings"]!.AsArray());
    }

    [Fact]
    public async Task Components_and_the_overall_ranking_follow_the_variances()
    {
        // Two uncorrelated directions, (1, 1) and (1, -1), with variances 18 and 2.
        JsonObject json = await bench.SensitivityAsync(
            bench.Write(
                "a, b ~ normal(0, 1)\noutput u = 3 * a + b\noutput v = 3 * a - b\n",
                "sensitivity.components = { of = [\"u\", \"v\", \"u - u\"], count = 3 }"
            )
        );
        JsonArray components = json["models"]![0]!["components"]!.AsArray();
        Assert.Equal(2, components.Count);
        Assert.Equal(0.9, (double)components[0]!["variance_share"]!, 0.005);
        Assert.Equal(Math.Sqrt(0.5), (double)components[0]!["loadings"]![1]!["loading"]!, 0.005);
        Assert.Equal(1, (double)Find(json, "pc1", "a")["main"]!, 0.01);
        Assert.Equal(1, (double)Find(json, "pc2", "b")["total"]!, 0.01);
        Assert.Equal(0.9, (double)Find(json, "overall", "a")["total"]!, 0.01);
        Assert.Equal(["a", "b"], json["models"]![0]!["ranking"]!.AsArray().Select(name => (string)name!));
    }

    [Fact]
    public async Task The_result_is_the_same_on_any_pool_and_after_a_stop()
    {
        Study study = bench.Write(
            Decay,
            "[sensitivity]\nsamples = 1024\nuntil = 4\noutputs.top = \"peak(x * t)\"\n"
                + "components = { of = [\"log(x)\"], times = [1, 2, 3] }"
        );
        Assert.Null(await bench.WithAsync(study, run => RunAnalyses.SensitivityAsync(run), stopped: true));
        Assert.False(File.Exists(bench.Files["run/sensitivity.json"]));
        Assert.Equal(
            (await bench.SensitivityAsync(study, 1, "one")).ToJsonString(),
            (await bench.SensitivityAsync(study, 3)).ToJsonString()
        );
    }

    [Fact]
    public async Task Without_a_table_it_takes_what_is_observed_and_leaves_out_the_noise()
    {
        JsonObject json = await bench.SensitivityAsync(
            bench.Write(
                Decay,
                "priors.s = \"uniform(0.1, 1)\"\nobserve.x = { noise = \"lognormal\", sd = \"s\" }\n"
                    + "sampler.tolerance = 1",
                "day,x\n1,1.1\n3,0.6\n"
            )
        );

        // log x(3) = log a - 3k, and log a has variance 1 - 2 (log 2)^2.
        double fromRate = 9 * 0.16 / 12;
        double fromStart = 1 - (2 * Math.Log(2) * Math.Log(2));
        Assert.Equal(fromRate / (fromRate + fromStart), (double)Find(json, "log_x_at_3", "k")["main"]!, 0.01);
        Assert.DoesNotContain(json["indices"]!.AsArray(), index => (string?)index!["parameter"] == "s");
    }

    [Fact]
    public async Task Failed_solves_missing_values_and_constants_are_counted_and_shown()
    {
        // It blows up before time 1 when a > 1, so a point survives with chance 0.8 squared.
        JsonObject json = await bench.SensitivityAsync(
            bench.Write(
                "a ~ uniform(0, 1.25)\nspecies x = a\nx' = x^2\noutput x\n",
                "[sensitivity]\nsamples = 1024\n"
                    + "outputs = { end = \"log(x(1))\", half = \"log(a - 0.5)\", flat = \"2\" }"
            )
        );
        Assert.Equal(0.36 * 1024, (long)json["models"]![0]!["failed"]!, 20.0);
        Assert.Equal(0.16 * 1024, (long)json["models"]![0]!["outputs"]![1]!["samples"]!, 20.0);
        Assert.Null(Find(json, "flat", "a")["main"]);
        Assert.All((string[])["had a failed solve", "no finite value for half", "flat does not vary"], words =>
            Assert.Contains(words, json["warnings"]!.ToJsonString(), StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("sensitivity.samples = 1000", "a power of two, such as 1024")]
    [InlineData("sensitivity.outputs.y = \"log(x)\"", "'x' changes with time")]
    [InlineData("sensitivity.outputs.y = \"X(3)\"", "Did you mean 'x'?")]
    [InlineData("sensitivity.outputs.y = \"x(k)\"", "a time must be a fixed number")]
    [InlineData("sensitivity.outputs.y = \"x(-1)\"", "a time must be a fixed number")]
    [InlineData("sensitivity.outputs.y = \"peak(x\"", "never closed")]
    [InlineData("sensitivity.outputs.pc1 = \"x(1)\"", "Give this output another")]
    [InlineData("sensitivity.outputs.y = \"1\"", "depend on 0 parameters")]
    [InlineData("sensitivity.components.times = [1]", "of is missing")]
    [InlineData("report.pairs = [\"a\"]", "a list of pairs")]
    public void A_mistake_is_refused_with_its_line(string line, string expected)
    {
        BadInputException error = Assert.Throws<BadInputException>(() =>
            bench.Write(Decay, line) is var study ? study.Sensitivity.For(study.Models[0], _ => { }) : null
        );
        Assert.Contains("study.toml:2", error.Message, StringComparison.Ordinal);
        Assert.Contains(expected, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_design_puts_one_point_in_each_stratum_of_every_dimension()
    {
        // There are phi(2^d - 1) / d primitive polynomials of degree d.
        Assert.Equal(
            [1, 1, 2, 2, 6, 6, 18, 16],
            SobolSequence
                .PrimitivePolynomials()
                .TakeWhile(polynomial => polynomial < 512)
                .CountBy(BitOperations.Log2)
                .Select(degree => degree.Value)
        );
        var design = new SobolSequence(100, StreamKey.For(1, "", "test"));
        Assert.All(Enumerable.Range(0, 100), dimension =>
            Assert.Equal(
                1024,
                Enumerable.Range(0, 1024).DistinctBy(point => (int)(1024 * design[point, dimension])).Count()
            )
        );
        Assert.Equal(
            1024,
            Enumerable
                .Range(0, 1024)
                .DistinctBy(point => ((int)(32 * design[point, 0]), (int)(32 * design[point, 1])))
                .Count()
        );
    }

    private static JsonNode Find(JsonNode json, string output, string parameter, string? model = null) =>
        json["indices"]!
            .AsArray()
            .Single(index =>
                (string?)index!["output"] == output
                && (string?)index["parameter"] == parameter
                && (model is null || (string?)index["model"] == model)
            )!;
}
