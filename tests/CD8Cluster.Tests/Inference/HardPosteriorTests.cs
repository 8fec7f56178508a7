using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers.Tempering;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

/// <summary>Posteriors on which tempering from the prior alone is wrong, against formulas and quadrature.</summary>
public class HardPosteriorTests
{
    private const string Sampler = "[sampler]\nmethod = 'likelihood'\n";

    // The spike is a few thousandths of the prior's width in both parameters, and the slope around it leads away.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_narrow_spike_beside_a_broad_decoy_gets_its_weight()
    {
        ModelSummary model = await RunAsync(
            "a, b ~ uniform(0, 1)\noutput y = min(300 * abs(a - 0.9), 6 + abs(a - 0.2))\noutput z = b - a",
            "day,y,z\n0,0,0",
            "[observe.y]\nnoise = 'normal'\nsd = 1\n[observe.z]\nnoise = 'normal'\nsd = 0.001"
        );
        AssertEvidence(model, Math.Log(1.0 / 300));
        AssertMean(model, "b", 0.9, double.Hypot(1.0 / 300, 0.001));
    }

    // The likelihood is a round peak plus a thin parabola, whose masses add. The parabola holds a tenth.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_thin_curved_arm_beside_a_peak_gets_its_weight()
    {
        ModelSummary model = await RunAsync(
            """
            a, b ~ uniform(-8, 8)
            peak = exp(-50 * ((a + 1)^2 + (b - 1)^2))
            arm = exp(-0.5 * ((a - 1)^2 + ((b - a^2 / 4) / 0.005)^2))
            output y = sqrt(-2 * log(0.45 * peak + 0.1 * arm + 1e-200))
            """,
            "day,y\n0,0",
            "[observe.y]\nnoise = 'normal'\nsd = 1"
        );
        const double Mass = 2 * Math.PI * ((0.45 * 0.01) + (0.1 * 0.005));
        AssertEvidence(model, Math.Log(Mass / 256) - Constants.LogSqrt2Pi);
        AssertMean(model, "a", -0.8, Math.Sqrt((0.9 * 1.01) + (0.1 * 2) - 0.64));
    }

    // Given the period the model is linear in its amplitudes, which integrate out.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_rhythm_among_hundreds_of_aliases_is_found()
    {
        const double Noise = 0.3;
        double[] times = [.. Enumerable.Range(1, 24).Select(i => Math.Round(0.41 * i * i, 2))];
        double[] data = [.. times.Select((t, i) => Math.Round(Math.Sin((7 * t) + 1) + (Noise * Math.Cos(i * i)), 3))];
        ModelSummary model = await RunAsync(
            "w ~ uniform(0.5, 20)\na, b ~ normal(0, 1)\noutput y = a * sin(w * t) + b * cos(w * t)",
            $"day,y\n{string.Join('\n', times.Zip(data, (t, y) => $"{t},{y}"))}",
            $"[observe.y]\nnoise = 'normal'\nsd = {Noise}"
        );
        const double Step = 2e-4;
        double[] grid = [.. Enumerable.Range(0, (int)(19.5 / Step)).Select(i => 0.5 + ((i + 0.5) * Step))];
        AssertQuadrature(model, "w", grid, w => LogMarginal(w) + Math.Log(Step / 19.5));

        double LogMarginal(double w)
        {
            double[] s = Array.ConvertAll(times, t => Math.Sin(w * t) / Noise);
            double[] c = Array.ConvertAll(times, t => Math.Cos(w * t) / Noise);
            (double ss, double cc, double sc) = (1 + Dot(s, s), 1 + Dot(c, c), Dot(s, c));
            (double sy, double cy) = (Dot(s, data) / Noise, Dot(c, data) / Noise);
            double determinant = (ss * cc) - (sc * sc);
            double explained = ((cc * sy * sy) - (2 * sc * sy * cy) + (ss * cy * cy)) / determinant;
            return data.Sum(y => Normal.PDFLn(0, Noise, y)) + (0.5 * (explained - Math.Log(determinant)));
        }

        static double Dot(double[] x, double[] y) => x.Zip(y, (first, second) => first * second).Sum();
    }

    // Six effects are drawn about zero with the spread tau, by way of six made-up measurements of zero.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_funnel_keeps_its_neck()
    {
        double[] data = [3, -1, 0.5, 2, -4, 1];
        int[] places = [.. Enumerable.Range(0, data.Length)];
        ModelSummary model = await RunAsync(
            "tau ~ lognormal(0, 1)\n"
                + string.Concat(
                    places.Select(i => $"h{i} ~ uniform(-50, 50)\noutput y{i} = h{i}\noutput z{i} = h{i}\n")
                ),
            $"day{string.Concat(places.Select(i => $",y{i},z{i}"))}\n0{string.Concat(data.Select(y => $",{y},0"))}",
            string.Concat(
                places.Select(i =>
                    $"[observe.y{i}]\nnoise = 'normal'\nsd = 3\n[observe.z{i}]\nnoise = 'normal'\nsd = 'tau'\n"
                )
            )
        );
        double[] grid = [.. Enumerable.Range(-800, 1600).Select(i => Math.Exp(0.01 * i))];
        AssertQuadrature(model, "tau", grid, tau =>
            Normal.PDFLn(0, 1, Math.Log(tau))
            + Math.Log(0.01)
            + data.Sum(y => Normal.PDFLn(0, double.Hypot(3, tau), y) - Math.Log(100))
        );
    }

    // All the mass is where the prior's tail, which falls as the fourth power, meets the datum.
    [Fact]
    public async Task A_fit_far_out_in_a_heavy_tail_is_found()
    {
        ModelSummary model = await RunAsync(
            "a ~ student_t(3, 0, 1)\noutput y = a",
            "day,y\n1,10000",
            "[observe.y]\nnoise = 'normal'\nsd = 10"
        );
        AssertEvidence(model, StudentT.PDFLn(0, 1, 3, 10_000));
        AssertMean(model, "a", 10_000, 10);
        Assert.Equal(-Math.Log(10) - Constants.LogSqrt2Pi, model.BestLogLikelihood, 1e-5);
    }

    // The radius stays 1, so r is 1 + w. Over thirty turns a loose solver loses many times the noise of that radius.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task The_solver_is_made_accurate_where_the_posterior_lies()
    {
        Study study = MemoryRun.Toy(
            [
                "w ~ normal(0, 0.01)\nx' = -(20 + w) * y\ny' = (20 + w) * x\n"
                    + "x(0) = 1\ny(0) = 0\noutput r = x^2 + y^2 + w",
            ],
            "day,r\n10,1.002",
            $"[observe.r]\nnoise = 'normal'\nsd = 0.0001\n{Sampler}accept = 400"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        Assert.InRange(model.Findings!.Accuracy.RelativeTolerance, 0, 1e-6);
        AssertMean(model, "w", 0.002, 1e-4);
    }

    [Fact]
    public void Estimates_that_disagree_widen_the_interval_past_both()
    {
        var tempered = new Evidence(-10, -10.1, -9.9);
        var agreed = EvidenceVerdict.Of(tempered, new(new(-9.9, -9.95, -9.85), 1000));
        Assert.Equal((-10, -10.1), (agreed.Evidence.Log, agreed.Evidence.Lower));
        Assert.Equal(-9.75, agreed.Evidence.Upper, 1e-12);
        Assert.Empty(agreed.Warnings);

        var disputed = EvidenceVerdict.Of(tempered, new(new(-8, -8.1, -7.9), 1000));
        Assert.InRange(disputed.Evidence.Upper, -6, -5);
        Assert.Contains("disagree: -10.00 by tempering", Assert.Single(disputed.Warnings), StringComparison.Ordinal);

        var alone = EvidenceVerdict.Of(tempered, new(Evidence.Unknown, 0));
        Assert.Contains("could not be confirmed", Assert.Single(alone.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(-10.1, -9.9, 0)]
    [InlineData(-8, -7.5, 1)]
    public void A_second_attempt_cannot_hide_what_the_first_found(double first, double upper, int warnings)
    {
        EvidenceVerdict verdict = new EvidenceVerdict(new(-10, -10.1, -9.9), []).Beside([
            new(first, first - 0.5, first + 0.5),
        ]);
        Assert.Equal((upper, warnings), (verdict.Evidence.Upper, verdict.Warnings.Count));
    }

    [Theory]
    [InlineData(null, -9.9)]
    [InlineData(-10.3, -9.9)]
    [InlineData(-11.0, -7.9)]
    public void An_evidence_that_was_still_rising_may_rise_further(double? earlier, double upper)
    {
        EvidenceVerdict verdict = new EvidenceVerdict(new(-10, -10.1, -9.9), []).After(earlier);
        Assert.Equal(upper, verdict.Evidence.Upper, 1e-12);
        Assert.Equal(upper > -9.9, verdict.Warnings.Count > 0);
    }

    [Theory]
    [InlineData(20, -5, true)]
    [InlineData(20, -30, false)]
    [InlineData(1, -10, false)]
    public void A_peak_is_missed_if_it_is_heavy_and_higher_than_any_particle(
        double height,
        double logMass,
        bool isMissed
    )
    {
        EvidenceVerdict verdict = new EvidenceVerdict(new(-10, -10.1, -9.9), []).Against([(height, logMass)], 0, 4);
        Assert.Equal(isMissed, verdict.Warnings.Count > 0);
        Assert.Equal(isMissed, verdict.Evidence.Upper > -5);
    }

    [Fact]
    public async Task Progress_runs_once_from_start_to_end()
    {
        Study study = MemoryRun.Toy(
            ["a ~ normal(0, 1)\noutput y = a"],
            "day,y\n0,1",
            $"[observe.y]\nnoise = 'normal'\nsd = 0.01\n{Sampler}"
        );
        ModelWork model = MemoryRun.Models(study)[0];
        var watched = new WatchedJobs(model.Jobs);
        await study.RequireSampler().FitAsync([model with { Jobs = watched }]);
        Assert.Equal(watched.Shares.Order(), watched.Shares);
        Assert.Equal((0, 1), (watched.Shares[0], watched.Shares[^1]));
    }

    private static async Task<ModelSummary> RunAsync(string model, string data, string tables)
    {
        RunSummary summary = await MemoryRun.SummariseAsync(MemoryRun.Toy([model], data, $"{tables}\n{Sampler}"));
        Assert.Empty(summary.Warnings);
        return summary.Answer.Models[0];
    }

    private static void AssertQuadrature(ModelSummary model, string name, double[] grid, Func<double, double> logMass)
    {
        double[] logs = [.. grid.Select(logMass)];
        double[] weights = Weighted.FromLogs(logs);
        double mean = grid.Zip(weights, (value, weight) => value * weight).Sum();
        AssertEvidence(model, Weighted.LogSum(logs));
        AssertMean(
            model,
            name,
            mean,
            Math.Sqrt(grid.Zip(weights, (value, weight) => weight * Math.Pow(value - mean, 2)).Sum())
        );
    }

    // The interval is about four standard errors wide, and must be narrow for the test to mean anything.
    private static void AssertEvidence(ModelSummary model, double exact)
    {
        double width = model.Evidence.Upper - model.Evidence.Lower;
        Assert.InRange(width, 0, 0.25);
        Assert.Equal(exact, model.Evidence.Log, width);
    }

    private static void AssertMean(ModelSummary model, string name, double mean, double sd)
    {
        Assert.InRange(model.EffectiveSize, 0.25 * model.Accepted!.Value, double.MaxValue);
        Assert.Equal(
            mean,
            model.Parameters.Single(own => own.Name == name).Mean,
            4.5 * sd / Math.Sqrt(model.EffectiveSize)
        );
    }

    private sealed class WatchedJobs(IModelJobs jobs) : IModelJobs
    {
        public List<double> Shares { get; } = [];

        public Task<IJobRecord> RunAsync(Stage stage, int rowWidth, JobLimits limits)
        {
            Shares.AddRange(stage.Place!.From, stage.Place.To);
            return jobs.RunAsync(stage, rowWidth, limits);
        }
    }
}
