using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Families;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Tests.Support;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Analyses;

public sealed class PredictionTests : IDisposable
{
    private readonly Bench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData("normal", "{ tolerance = 0.05, accept = 4000 }")]
    [InlineData("lognormal", "{ method = \"smc\", tolerance = 0.05, accept = 4000 }")]
    public async Task Bands_match_a_conjugate_posterior_with_and_without_noise(string noise, string sampler)
    {
        // The slope's posterior is N(1/2, 1/2), so at time 2 the line is N(1, 2) and a measurement is N(1, 3).
        bool log = noise == "lognormal";
        await bench.CalibrateAsync(
            bench.Write(
                $"b ~ normal(0, 1)\nspecies x = 0\nx' = b\noutput y = {(log ? "exp(x)" : "x")}\noutput x\n",
                $"observe.y = {{ noise = \"{noise}\", sd = 1 }}\nsampler = {sampler}\n"
                    + $"report = {{ until = 2, steps = 2, draws = 4000 }}",
                $"day,y\n1,{(log ? Math.E : 1)}\n"
            )
        );
        string path = bench.Files["run/predictions.parquet"];
        Assert.Equal(["y", "y", "y", "x", "x", "x"], Bench.Column<string>(path, "output"));
        Assert.Equal([0, 1, 2, 0, 1, 2], Bench.Column<double?>(path, "time"));
        double size = (await bench.AskAsync("b")).EffectiveSize;
        foreach (
            (string column, double z, double variance) in new[]
            {
                ("q025", -1.96, 2),
                ("median", 0, 2),
                ("q975", 1.96, 2),
                ("noisy_q025", -1.96, 3),
                ("noisy_median", 0, 3),
                ("noisy_q975", 1.96, 3.0),
            }
        )
        {
            // Four standard errors of a 2.5% quantile.
            double found = Bench.Column<double?>(path, column)[2]!.Value;
            Assert.Equal(
                1 + (z * Math.Sqrt(variance)),
                log ? Math.Log(found) : found,
                4 * 2.7 * Math.Sqrt(variance / size)
            );
        }

        Assert.Null(Bench.Column<double?>(path, "noisy_median")[5]);
        Assert.Empty(bench.Warnings);
    }

    [Fact]
    public async Task The_best_measurement_is_where_the_models_differ_most()
    {
        // They agree on y, and on z but for a bump at time 6. The gap in w is large only as a ratio, far below its top.
        const string Shared = "a ~ normal(0, 0.1)\noutput y = a\n";
        bench.Files.Write("bump.model", $"{Shared}output z = 1 + 2 * exp(-(t - 6)^2)\noutput w = if(t < 1, 1, 1e-6)\n");
        await bench.CalibrateAsync(
            bench.Write(
                $"{Shared}output z = 1 + 0 * t\noutput w = if(t < 1, 1, 1e-12)\n",
                "observe.y = { noise = \"normal\", sd = 1 }\nsampler = { tolerance = 1e3, accept = 2000 }\n"
                    + "report = { steps = 10, draws = 2000, measurement_error = 0.5 }\n"
                    + "models.bump.file = \"bump.model\"",
                "day,y\n10,0\n"
            )
        );
        string path = bench.Files["run/next-measurements.parquet"];
        Assert.Equal(("z", 6.0), (Bench.Column<string>(path, "output")[0], Bench.Column<double?>(path, "time")[0]));
        Assert.Equal(
            Normal.CDF(0, 1, Math.Log(3) / 0.5 / 2),
            Bench.Column<double?>(path, "chance_right")[0]!.Value,
            0.025
        );
        Assert.All(
            Bench
                .Column<string>(path, "output")
                .Zip(Bench.Column<double?>(path, "bits"))
                .Where(row => row.First != "z"),
            row => Assert.InRange(row.Second!.Value, 0, 0.02)
        );
    }

    [Theory]
    [InlineData(0, 0.5)]
    [InlineData(1, 0.5)]
    [InlineData(2, 0.8)]
    public void Information_matches_the_integral_for_two_normals(double gap, double first)
    {
        double[][] samples =
        [
            .. new[] { 0, gap }.Select(
                (mean, model) =>
                    Enumerable
                        .Range(0, 50_000)
                        .Select(draw => mean + StreamKey.For(1, "", "test").Stream(draw, model).NextNormal())
                        .ToArray()
            ),
        ];
        double entropy = Integrate.OnClosedInterval(x => -Mixture(x) * Math.Log2(Mixture(x)), -9, 11);

        // Sixteen bins lose up to 3% of the information.
        Assert.Equal(
            entropy - (0.5 * Math.Log2(2 * Math.PI * Math.E)),
            Discrimination.Of(samples, [first, 1 - first]).Bits,
            0.015
        );

        double Mixture(double x) => (first * Normal.PDF(0, 1, x)) + ((1 - first) * Normal.PDF(gap, 1, x));
    }

    [Fact]
    public void A_band_has_the_quantiles_that_sorting_gives()
    {
        for (int count = 1; count < 400; count++)
        {
            RandomStream random = StreamKey.For(1, "", "test").Stream(count);
            double[] values =
            [
                .. Enumerable.Range(0, count).Select(_ => count % 3 == 0 ? random.NextIndex(4) : random.NextNormal()),
            ];
            Band band = Band.Of([double.NaN, .. values, double.PositiveInfinity]);
            Assert.Equal(
                [.. Weighted.Quantiles(values, [], 0.025, 0.5, 0.975), count],
                [band.Lower, band.Median, band.Upper, band.Draws]
            );
        }
    }

    [Fact]
    public void Bits_learnt_is_the_divergence_from_the_prior()
    {
        double[] even = [.. Enumerable.Range(0, 4000).Select(place => (place + 0.5) / 4000)];
        Assert.Equal(10, PosteriorShape.BitsLearnt(new Prior(new(PriorFamilies.Uniform, [0, 1024])), even), 0.01);
        Assert.Equal(
            2,
            PosteriorShape.BitsLearnt(
                new Prior(new(new IntegerFamily(), [1, 8])),
                [.. even.Select(share => share < 0.5 ? 3.0 : 4)]
            ),
            1e-9
        );
        foreach (
            PriorSpec spec in (PriorSpec[])
                [
                    new(PriorFamilies.Uniform, [0.25, 5]) { Numerator = 1 },
                    new(new IntegerFamily(), [1, 11]) { Numerator = 2 },
                    new(new InverseGammaFamily(), [3, 1]),
                ]
        )
        {
            Assert.Equal(
                0,
                PosteriorShape.BitsLearnt(new Prior(spec), [.. even.Select(new Prior(spec).Quantile)]),
                0.005
            );
        }
    }

    [Fact]
    public void Pairs_are_ranked_by_Spearmans_correlation_with_ties()
    {
        double[][] columns =
        [
            [1, 2, 2, 3, 5, 5],
            [6, 1, 4, 2, 3, 5],
            [7, 7, 7, 7, 7, 7],
            [0, -1, -8, -9, -30, -20],
        ];
        (int First, int Second, double Correlation)[] pairs = [.. PosteriorShape.Pairs(columns)];
        Assert.Equal((3, 0, 3), (pairs.Length, pairs[0].First, pairs[0].Second));
        Assert.All(pairs, pair =>
            Assert.Equal(
                MathNet.Numerics.Statistics.Correlation.Spearman(columns[pair.First], columns[pair.Second]),
                pair.Correlation,
                1e-12
            )
        );
    }

    [Theory]
    [InlineData("0 * t", "9", "measurements lie outside")]
    [InlineData("0 * t", "1.5", "standard deviations above")]
    [InlineData("t - 1", "1.5", null)]
    public async Task A_poor_fit_is_warned_of(string trend, string later, string? warning)
    {
        string data = $"day,y\n{string.Concat(Enumerable.Repeat($"1,0\n2,{later}\n", 12))}";
        RunSummary summary = await bench.CalibrateAsync(
            bench.Write(
                $"a ~ uniform(0, 0.1)\noutput y = a + {trend}\n",
                "observe.y = { noise = \"normal\", sd = 1 }\nsampler = { tolerance = 100, accept = 500 }",
                data
            )
        );
        Assert.Equal(warning is not null, bench.Report.Contains("fits poorly", StringComparison.Ordinal));
        Assert.Equal(
            warning is null ? 0 : 1,
            summary.Warnings.Count(line => line.Contains(warning ?? "", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_draw_that_fails_after_the_data_counts_until_then()
    {
        // It blows up at time 1 / r.
        await bench.CalibrateAsync(
            bench.Write(
                "r ~ uniform(0.25, 0.75)\nspecies x = 1\nx' = r * x^2\noutput y = x\n",
                "observe.y = { noise = \"normal\", sd = 1 }\nsampler = { tolerance = 100, accept = 200 }\n"
                    + "report = { until = 2, steps = 2 }\nsolver.rtol = 1e-8",
                "day,y\n1,2\n"
            )
        );
        int lasting = Bench.Column<double>(bench.Run.PosteriorPath("m"), "r").Count(rate => rate < 0.5);
        Assert.Equal([200, 200, lasting], Bench.Column<long>(bench.Files["run/predictions.parquet"], "draws"));
        Assert.Contains($"{200 - lasting} of 200 solves failed", bench.Report, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Each_condition_has_its_own_course_and_counts_are_shown_as_counts()
    {
        await bench.CalibrateAsync(
            bench.Write(
                "dose = 1\np ~ uniform(0.199, 0.201)\noutput y = dose * p\n",
                "observe.y = { noise = \"binomial\", trials = 100 }\nsampler = { tolerance = 100, accept = 200 }\n"
                    + "conditions = { low.dose = 1, high.dose = 3 }\nreport.steps = 2",
                "condition,day,y\nlow,1,20\nhigh,1,60\n"
            )
        );
        string path = bench.Files["run/predictions.parquet"];
        Assert.Equal(["high", "high", "high", "low", "low", "low"], Bench.Column<string>(path, "condition"));
        Assert.Equal(
            [60, 60, 60, 20, 20, 20],
            Bench.Column<double?>(path, "median").Select(median => Math.Round(median!.Value))
        );
        Assert.Empty(bench.Warnings);
    }
}
