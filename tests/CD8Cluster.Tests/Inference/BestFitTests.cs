using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

/// <summary>The optimiser against maxima that have formulas.</summary>
public class BestFitTests
{
    private const string Line = "a, b ~ uniform(-50, 50)\noutput y = a + b * t";
    private const string LineData = "day,y\n0,1.2\n1,2.9\n2,5.4\n3,6.8\n4,9.3";
    private const string Sampler = "[sampler]\nmethod = 'likelihood'\n";

    // Least squares gives b = Sxy / Sxx = 20.1 / 10 and a = 5.12 - 2 b, with the variances 0.09 / 10 and 0.09 × 0.6.
    [Fact]
    public async Task A_line_has_its_least_squares_fit_criteria_and_confidence_intervals()
    {
        FitResult fit = await FitAsync(Line, LineData, "noise = 'normal'\nsd = 0.3", profiled: ["a", "b"]);
        double[] data = [1.2, 2.9, 5.4, 6.8, 9.3];
        double exact = data.Select((y, t) => Normal.PDFLn(1.1 + (2.01 * t), 0.3, y)).Sum();

        Assert.Equal(exact, fit.BestLogLikelihood, 1e-6);
        Assert.Equal(1.1, fit.Parameters[0], 1e-3);
        Assert.Equal(2.01, fit.Parameters[1], 1e-3);
        Assert.Equal(4 - (2 * exact), fit.Aic, 1e-5);
        Assert.Equal((2 * Math.Log(5)) - (2 * exact), fit.Bic, 1e-5);
        Assert.Equal(1.1 - (1.96 * Math.Sqrt(0.054)), fit.Profiles[0].Lower, 2e-3);
        Assert.Equal(2.01 + (1.96 * Math.Sqrt(0.009)), fit.Profiles[1].Upper, 1e-3);
        Assert.Equal(fit.Starts, Assert.Single(fit.Optima).Found);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public async Task A_parameter_that_another_can_stand_in_for_has_an_open_interval()
    {
        FitResult fit = await FitAsync(
            "a ~ loguniform(0.1, 10)\nb ~ loguniform(0.001, 1000)\noutput y = a * b",
            "day,y\n0,2",
            "noise = 'normal'\nsd = 0.01",
            profiled: ["a", "b"]
        );
        Assert.Equal((double.NaN, double.NaN), (fit.Profiles[0].Lower, fit.Profiles[0].Upper));
        Assert.Equal((2 + 0.0196) / 0.1, fit.Profiles[1].Upper, 0.05);
    }

    [Theory]
    [InlineData("noise = 'poisson'", 5.8)]
    [InlineData("noise = 'negative_binomial'\nsize = 3", 5.8)]
    [InlineData("noise = 'laplace'\nscale = 1", 4)]
    public async Task Other_noise_gives_the_mean_or_the_median(string noise, double exact)
    {
        FitResult fit = await FitAsync("m ~ uniform(0, 100)\noutput y = m", "day,y\n0,0\n1,3\n2,4\n3,7\n4,15", noise);
        Assert.Equal(exact, fit.Parameters[0], 5e-3);
    }

    // Three of four values are below the limit of 1 and one is above 2, so the likelihood is Φ(1 - m)³ Φ(m - 2).
    [Fact]
    public async Task Censored_values_count_as_their_tails()
    {
        FitResult fit = await FitAsync(
            "m ~ uniform(-20, 20)\noutput y = m",
            "day,y\n0,<1\n1,<1\n2,<1\n3,>2",
            "noise = 'normal'\nsd = 1"
        );
        double exact = Enumerable
            .Range(-20_000, 50_000)
            .Select(step => step * 1e-4)
            .Max(m => (3 * Math.Log(Normal.CDF(0, 1, 1 - m))) + Math.Log(Normal.CDF(0, 1, m - 2)));
        Assert.Equal(exact, fit.BestLogLikelihood, 1e-5);
    }

    [Fact]
    public async Task Whole_numbers_stay_whole_and_reach_their_best_values()
    {
        FitResult fit = await FitAsync(
            "n ~ integer(1, 5000)\ng ~ integer(1, 9)\nk ~ loguniform(0.01, 10)\noutput y = n * exp(-k * t^g)",
            $"day,y\n0,1234\n0.5,{1234 * Math.Exp(-0.2 * 0.125)}\n1,{1234 * Math.Exp(-0.2)}\n2,{1234 * Math.Exp(-1.6)}",
            "noise = 'normal'\nsd = 0.5",
            profiled: ["g"]
        );
        Assert.Equal([1234, 3], fit.Parameters[..2]);
        Assert.Equal(0.2, fit.Parameters[2], 1e-5);
        Assert.Equal((3, 3), (fit.Profiles[0].Lower, fit.Profiles[0].Upper));
    }

    // Each donor's one value is normal with the variance spread² + 1, and Laplace's method is exact.
    [Fact]
    public async Task Donors_are_integrated_out()
    {
        double[] data = [1, 4, 2, 9, 7, 3];
        FitResult fit = await FitAsync(
            "centre ~ normal(0, 10)\nspread ~ half_normal(5)\nown = 0\noutput y = own",
            $"donor,day,y\n{string.Join('\n', data.Select((y, donor) => $"d{donor},1,{y}"))}",
            "noise = 'normal'\nsd = 1\n[per_donor]\nown = 'normal(centre, spread)'",
            starts: 8
        );
        double mean = data.Average();
        double variance = data.Average(y => (y - mean) * (y - mean));
        Assert.Equal(data.Sum(y => Normal.PDFLn(mean, Math.Sqrt(variance), y)), fit.BestLogLikelihood, 1e-3);
        Assert.Equal(mean, fit.Parameters[0], 0.02);
        Assert.Equal(Math.Sqrt(variance - 1), fit.Parameters[1], 0.02);
    }

    [Fact]
    public async Task A_fit_on_a_bound_and_a_fit_found_once_are_warned_of()
    {
        FitResult fit = await FitAsync(
            "a ~ uniform(0, 1)\noutput y = a",
            "day,y\n0,3",
            "noise = 'normal'\nsd = 1",
            starts: 1
        );
        Assert.Equal(Normal.PDFLn(1, 1, 3), fit.BestLogLikelihood, 1e-4);
        Assert.Contains(fit.Warnings, warning =>
            warning.Contains("edge of the priors: a at 1.", StringComparison.Ordinal)
        );
        Assert.Contains(fit.Warnings, warning => warning.StartsWith("only 1 of 1 starts", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_model_with_no_parameters_has_its_likelihood()
    {
        FitResult fit = await FitAsync("output y = 1", "day,y\n0,3", "noise = 'normal'\nsd = 1");
        Assert.Equal(Normal.PDFLn(1, 1, 3), fit.BestLogLikelihood, 1e-12);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public async Task Climbs_have_the_same_bits_for_any_block_size_and_width()
    {
        double[] expected = await EndsAsync(8192, 512);
        Assert.Equal(expected, await EndsAsync(3, 128));

        static async Task<double[]> EndsAsync(int blockSize, int bits)
        {
            Study study = MemoryRun.Toy(
                ["r, k ~ loguniform(0.01, 100)\ny' = r * y * (1 - y / k)\ny(0) = 1"],
                LineData,
                $"[observe.y]\nnoise = 'normal'\nsd = 0.3\n{Sampler}",
                $"solver.vector_bits={bits}"
            );
            FitResult fit = await new Fitter(
                MemoryRun.Models(study, blockSize)[0],
                new(80, []),
                long.MaxValue
            ).RunAsync();
            return [fit.Effort.Draws, .. fit.Parameters, .. fit.SortedEnds];
        }
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task The_published_optimum_of_Boehm_is_found()
    {
        Study study = MemoryRun.Load(
            Paths.Outside("outside/petab-problems/Boehm_JProteomeRes2014/Boehm_JProteomeRes2014.yaml")
        );
        FitResult fit = await new Fitter(MemoryRun.Models(study)[0], new(96, []), long.MaxValue).RunAsync();
        Assert.Equal(-138.222, fit.BestLogLikelihood, 0.01);
    }

    private static Task<FitResult> FitAsync(
        string model,
        string data,
        string noise,
        int? starts = null,
        string[]? profiled = null
    )
    {
        Study study = MemoryRun.Toy([model], data, $"[observe.y]\n{noise}\n{Sampler}");
        return new Fitter(MemoryRun.Models(study)[0], new(starts, profiled ?? []), long.MaxValue).RunAsync();
    }
}
