using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Queries;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Analyses;

public sealed class QueryTests : IDisposable
{
    // One measurement of 1 with unit noise turns the prior N(0, 1) of mu into N(1/2, 1/2).
    private const string Conjugate = "mu ~ normal(0, 1)\nn ~ integer(1, 4)\noutput y = mu\n";
    private const string Observe = "observe.y = { noise = \"normal\", sd = 1 }\n";
    private const string Data = "day,y\n1,1\n";

    private readonly Bench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData("{ tolerance = 0.05, accept = 4000 }")]
    [InlineData("{ method = \"smc\", tolerance = 0.05, accept = 4000 }")]
    [InlineData("{ method = \"likelihood\", accept = 4000 }")]
    public async Task Probabilities_and_quantiles_match_a_conjugate_posterior(string sampler)
    {
        await bench.CalibrateAsync(bench.Write(Conjugate, $"{Observe}sampler = {sampler}", Data));
        double positive = Normal.CDF(0.5, Math.Sqrt(0.5), 1);
        double sd = Math.Sqrt(0.5);
        foreach (
            (string text, string? given, double truth) in new[]
            {
                ("mu > 0", null, positive),
                ("mu > 1", "mu > 0", (1 - positive) / positive),
                ("n >= 2 and mu < 0.5", "n != 4", 1.0 / 3),
            }
        )
        {
            QueryAnswer answer = await bench.AskAsync(text, given, 0.9999);
            Assert.InRange(truth, answer.Lower, answer.Upper);
            Assert.InRange(answer.Upper - answer.Lower, 0.02, 0.25);
        }

        // A 2.5% quantile has a standard error of 2.7 sd / sqrt(n).
        QueryAnswer quantity = await bench.AskAsync("2 * y");
        double error = 4 * 2.7 * 2 * sd / Math.Sqrt(quantity.EffectiveSize);
        Assert.Equal(1, quantity.Median, error / 2);
        Assert.Equal(1 + (1.96 * 2 * sd), quantity.Upper, error);
    }

    [Fact]
    public async Task Readings_of_a_time_course_match_the_closed_form()
    {
        // x = t exp(-k t) peaks at 1 / k.
        await bench.CalibrateAsync(
            bench.Write(
                "k ~ uniform(0.3, 1)\nspecies u = 1, x = 0\nu' = -k * u\nx' = u - k * x\noutput y = x\n",
                $"{Observe}sampler = {{ tolerance = 9, accept = 200 }}",
                "day,y\n10,0\n"
            )
        );
        foreach (
            string text in (string[])
                [
                    "abs(x(2) - 2 * exp(-2 * k)) < 1e-5",
                    "u(0) == 1",
                    "abs(at(x / u, 3) - 3) < 1e-4",
                    "abs(peak(y) * k - exp(-1)) < 1e-4",
                    "abs(peak_time(x) - 1 / k) < 0.005",
                    "peak_time(u) == 0",
                ]
        )
        {
            QueryAnswer answer = await bench.AskAsync(text);
            Assert.True(answer is { Mean: 1, Draws: 200, Upper: 1 }, $"{text}: {answer}");

            // Wilson's lower end for n successes in n trials.
            Assert.Equal(200 / (200 + (1.959964 * 1.959964)), answer.Lower, 1e-6);
        }
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task The_command_answers_for_the_models_that_can_and_says_what_it_left_out()
    {
        bench.Files.Write("other.model", "nu ~ normal(0, 1)\noutput y = nu\n");
        await bench.CalibrateAsync(
            bench.Write(
                Conjugate,
                $"{Observe}sampler = {{ tolerance = 0.5, accept = 500 }}\nmodels.other.file = \"other.model\"",
                Data
            )
        );
        double[] mu = Bench.Column<double>(bench.Run.PosteriorPath("m"), "mu");

        Cd8Result result = (
            await Cd8Process.RunAsync(bench.Files.Root, "query", "run", "log(mu) > 0", "--json")
        ).Expect(0);
        JsonNode answer = Assert.Single(result.Json["models"]!.AsArray())!;
        Assert.Equal(
            (double)mu.Count(value => value > 1) / mu.Count(value => value > 0),
            (double)answer["probability"]!,
            1e-12
        );
        Assert.Equal(mu.Count(value => value < 0), (int)answer["undefined"]!);
        Assert.Contains("other is left out", result.Error, StringComparison.Ordinal);

        Assert.Contains(
            "no posterior draw meets the condition",
            (await Cd8Process.RunAsync(bench.Files.Root, "query", "run", "mu > 0", "--given", "n > 4")).Expect(1).Error,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "'zeta' is not known",
            (await Assert.ThrowsAsync<BadInputException>(() => bench.AskAsync("zeta > 1"))).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "must be a comparison",
            (await Assert.ThrowsAsync<BadInputException>(() => bench.AskAsync("mu > 1", "n"))).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "--level is 95",
            (await Assert.ThrowsAsync<BadInputException>(() => bench.AskAsync("mu > 1", null, 95))).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "Did you mean 'other'?",
            (
                await Assert.ThrowsAsync<BadInputException>(() =>
                    bench.ReadAsync(reader => reader.AskAsync(new("y > 0", null, 0.95), "othr"))
                )
            ).Message,
            StringComparison.Ordinal
        );
    }
}
