using System.Text.RegularExpressions;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Reports.Json;
using CD8Cluster.Runs;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Analyses;

/// <summary>Each warning is raised when it should be, is not when it should not, and reaches every reader.</summary>
public sealed class WarningTests : IDisposable
{
    private const string Decay = "y' = -k * y\ny(0) = 3\noutput y";
    private const string DecayData = "day,y\n1,2.22\n2,1.65\n4,0.9\n8,0.27";
    private const string Likelihood =
        "[observe.y]\nnoise = 'lognormal'\nsd = 0.1\n[sampler]\nmethod = 'likelihood'\naccept = 300";

    private readonly Bench bench = new();

    public void Dispose() => bench.Dispose();

    // The data need k = 0.3.
    [Theory]
    [InlineData("uniform(0.01, 0.2)", "upper bound of 0.2")]
    [InlineData("loguniform(0.31, 100)", "lower bound of 0.31")]
    [InlineData("1 / uniform(4, 50)", "upper bound of 0.25")]
    [InlineData("truncate(lognormal(0, 1), 0.4, inf)", "lower bound of 0.4")]
    [InlineData("integer(1, 9)", "lower bound of 1")]
    [InlineData("uniform(0, 1000)", null)]
    [InlineData("uniform(0.297, 0.303)", null)]
    [InlineData("exponential(0.1)", null)]
    public async Task A_posterior_against_its_bound_is_named(string prior, string? bound)
    {
        RunSummary summary = await CalibrateAsync(bench.Write($"k ~ {prior}\n{Decay}", Likelihood, DecayData));
        Assert.Equal(
            bound is null ? [] : [$"m: k lies against its prior's {bound}"],
            summary
                .Warnings.Where(warning => warning.Contains("bound", StringComparison.Ordinal))
                .Select(warning => warning.Split(',')[0])
        );
    }

    [Fact]
    public async Task Warnings_of_the_fit_and_the_study_reach_the_summary_and_the_report()
    {
        await bench.CalibrateAsync(
            bench.Write($"k ~ uniform(0.01, 0.1)\n{Decay}", $"priors.idle = 'uniform(0, 1)'\n{Likelihood}", DecayData)
        );
        string json = SummaryJson.Write(Summariser.Summarise(await bench.Run.ReadResultsAsync()))[
            "warnings"
        ]!.ToJsonString();
        Assert.All((string[])["it fits poorly", "upper bound", "neither the model nor the noise uses it"], words =>
        {
            Assert.Equal(1, Regex.Count(json, words));
            Assert.Equal(1, Regex.Count(bench.Report, $"<li>[^<]*{words}|<p[^>]*>[^<]*{words}"));
        });
    }

    [Fact]
    public async Task A_run_without_a_report_still_checks_the_fit() =>
        AssertWarns(
            "it fits poorly",
            (await CalibrateAsync(bench.Write($"k ~ uniform(0.01, 0.1)\n{Decay}", Likelihood, DecayData))).Warnings
        );

    [Theory]
    [InlineData("1e6", "method = 'smc'\ntolerance = 100", true)]
    [InlineData("1e6", "tolerance = 2e4", true)]
    [InlineData("1", "method = 'smc'\ntolerance = 0.1", false)]
    public async Task An_output_on_a_small_scale_is_said_to_have_no_say(string scale, string setting, bool warns)
    {
        Study study = bench.Write(
            $"a, b ~ uniform(0, 2)\noutput cells = {scale} * a\noutput share = b",
            $"[observe.cells]\nnoise = 'normal'\nsd = '0.01 * {scale}'\n[observe.share]\nnoise = 'normal'\n"
                + $"sd = 0.01\n[sampler]\n{setting}",
            $"day,cells,share\n1,{scale},0.2"
        );
        RunSummary summary = await CalibrateAsync(study);
        Assert.Equal(
            warns ? ["m: share"] : [],
            summary
                .Warnings.Where(warning => warning.Contains("no say", StringComparison.Ordinal))
                .Select(warning => warning.Split(" has")[0])
        );
    }

    [Theory]
    [InlineData("noise = 'lognormal'\nsd = 0.2", "method = 'likelihood'")]
    [InlineData("noise = 'lognormal'\nsd = 0.2", "tolerance = 3")]
    [InlineData("noise = 'normal'\nsd = '0.2 * y'", "method = 'likelihood'")]
    [InlineData("noise = 'poisson'", "method = 'likelihood'")]
    public void Rows_that_no_draw_can_fit_are_refused_by_line(string noise, string sampler)
    {
        Study study = bench.Write(
            "k ~ uniform(1, 2)\ny' = k * (t > 1)",
            $"[observe.y]\n{noise}\n[sampler]\n{sampler}",
            "day,y\n0,1\n3,4\n0.5,2"
        );
        Assert.Contains(
            "can fit lines 2, 4.",
            Assert.Throws<BadInputException>(() => Preflight.Run(study)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Rows_that_a_few_draws_or_another_model_can_fit_are_not_refused()
    {
        const string Data = "day,y\n1,0.5\n3,2";
        Assert.Empty(
            Preflight.Run(MemoryRun.Toy(["onset ~ uniform(0, 300)\ny' = (t > onset)"], Data, Likelihood)).Warnings
        );
        AssertWarns(
            "'m0' can fit line 2.",
            Preflight
                .Run(
                    MemoryRun.Toy(
                        ["k ~ uniform(1, 2)\ny' = k * (t > 2)", "k ~ uniform(0, 2)\ny' = k"],
                        Data,
                        Likelihood
                    )
                )
                .Warnings
        );
    }

    [Fact]
    public async Task A_stated_resolution_that_loses_a_trough_is_overruled()
    {
        Study study = bench.Write(
            "k ~ uniform(0.9, 1.1)\ny' = if(t < 60, -k, 1) * y\ny(0) = 1\nresolution 1e-3",
            Likelihood,
            "day,y\n120,1"
        );
        RunSummary summary = await CalibrateAsync(study);
        AssertWarns("stated resolution is too coarse", summary.Warnings);

        // log y = 60 (1 - k), so the posterior is normal with sd 0.1 / 60.
        ParameterSummary k = summary.Answer.Models[0].Parameters[0];
        Assert.Equal(1, k.Mean, 4 * (0.1 / 60) / Math.Sqrt(100));
        Assert.InRange(k.Sd * 60 / 0.1, 0.72, 1.28);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 0)]
    public void A_likelihood_is_doubted_where_events_act_in_random_order(int priority, int warnings)
    {
        bench.Files.Write(
            "m.xml",
            $"""
            <sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
            <listOfParameters><parameter id="y" value="0" constant="false"/></listOfParameters>
            <listOfEvents>{Sets(1, 1)}{Sets(2, priority)}</listOfEvents></model></sbml>
            """
        );
        bench.Files.Write("data.csv", "day,y\n1,1");
        Study study = Bench.Load(
            bench.Files.Write(
                "study.toml",
                $"data = 'data.csv'\nmodels.m.file = 'm.xml'\npriors.y = 'uniform(0, 1)'\n{Likelihood}"
            )
        );
        Assert.Equal(
            warnings,
            Preflight.Run(study).Warnings.Count(warning => warning.Contains("random order", StringComparison.Ordinal))
        );

        static string Math(string inner) => $"<math xmlns='http://www.w3.org/1998/Math/MathML'>{inner}</math>";

        static string Sets(int value, int priority) =>
            $"""
                <event useValuesFromTriggerTime="true">
                <trigger initialValue="false" persistent="true">{Math("<true/>")}</trigger>
                <priority>{Math($"<cn>{priority}</cn>")}</priority><listOfEventAssignments>
                <eventAssignment variable="y">{Math(
                    $"<cn>{value}</cn>"
                )}</eventAssignment></listOfEventAssignments></event>
                """;
    }

    [Fact]
    public async Task A_stated_resolution_does_not_hide_a_rebound_after_the_data()
    {
        await bench.CalibrateAsync(
            bench.Write(
                $"k ~ uniform(0.2, 0.4)\n{Decay}\nv' = if(t < 50, -0.6, 0.6) * v\nv(0) = 5\noutput v\nresolution 1e-3",
                $"report = {{ until = 100, steps = 2 }}\n{Likelihood}",
                DecayData
            )
        );
        Assert.Empty(bench.Run.Manifest.FineModels!);
        Assert.Equal(5, Bench.Column<double?>(bench.Files["run/predictions.parquet"], "median")[^1]!.Value, 0.1);
    }

    [Theory]
    [InlineData("y' = k * z\nz' = -k * y\ny(0) = 1", 0.05, "solver.rtol=0.0005")]
    [InlineData("y' = if(t < 60, -k, k) * y\ny(0) = 1\nresolution 1", 1e-3, "solver.resolution")]
    [InlineData("y' = -k * y / 100\ny(0) = 1", 1e-3, null)]
    public void The_audit_of_a_posterior_names_the_setting_that_is_too_loose(
        string rates,
        double relativeTolerance,
        string? setting
    )
    {
        Study study = MemoryRun.Toy(
            [$"k ~ uniform(1, 2)\n{rates}"],
            "day,y\n120,0.5",
            "[observe.y]\n[sampler]\ntolerance = 0.2"
        );
        var fit = new ModelFit(Effort.None, Evidence.Unknown, 1, [new(0, 0, 1, (double[])[1.3])]);
        string[] warnings = [.. Preflight.Audit(study.Models[0], fit, new(relativeTolerance, IsQuick: true), 0.2)];
        Assert.Equal(setting is null ? 0 : 1, warnings.Length);
        Assert.All(warnings, warning => Assert.Contains(setting!, warning, StringComparison.Ordinal));
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task Validation_keeps_the_warnings_of_tempering()
    {
        Study study = bench.Write(
            "a, b, c ~ uniform(0, 10)\noutput y = sin(5 * a) + sin(7 * b) + c * t",
            "[observe.y]\nnoise = 'normal'\nsd = 0.001\n[sampler]\nmethod = 'likelihood'\nmax_moves = 1\n"
                + "[validate]\ndatasets = 20\naccept = 64\ndraws = 4000",
            "day,y\n1,1\n2,2"
        );
        ValidationSummary? summary = await bench.WithAsync(study, RunAnalyses.ValidateAsync);
        AssertWarns(@"of 20 data sets, its particles moved little.*validate\.accept", summary!.Warnings);
    }

    [Theory]
    [InlineData(0.5, false)]
    [InlineData(0.99, true)]
    public void Intervals_that_seldom_hold_the_truth_are_a_problem(double rank, bool isProblem)
    {
        Study study = MemoryRun.Toy([$"k ~ uniform(0, 1)\n{Decay}"], DecayData, Likelihood);
        Trial[] trials = [.. Enumerable.Range(0, 100).Select(set => new Trial(0, [1], [set < 20 ? rank : 0.5]))];
        var summary = new ValidationSummary(study, new(trials, [new(1, 1, 0.5)], [Effort.None]));
        Assert.Equal(
            isProblem,
            summary.Problems.Any(problem => problem.Contains("only 80 of 100", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData(2000, 40, null, "accept", "has collapsed.*raise sampler.accept")]
    [InlineData(200, 40, null, "accept", "only 40.*Raise sampler.accept.$")]
    [InlineData(40, 40, 2.0, "draws", "Raise sampler.draws or the tolerance.$")]
    public void Advice_on_a_small_sample_fits_the_method(
        long accepted,
        double effective,
        double? tolerance,
        string key,
        string expected
    )
    {
        ModelSummary model = ModelSummary.Blank("m", Effort.None, [], Evidence.Unknown) with
        {
            Accepted = accepted,
            EffectiveSize = effective,
        };
        var answer = new Summary(SamplerMethods.All[0], tolerance, true, [model]) { Remedies = new(key) };
        AssertWarns(expected, new SampleSizeCheck().AboutModel(model, answer));
    }

    [Theory]
    [InlineData(0.9, 0.02, true, "0.700 at 2 and 0.900 at 1.*likelihood")]
    [InlineData(0.9, 0.02, false, "with its tolerance.$")]
    [InlineData(0.9, 0.15, true, null)]
    [InlineData(0.73, 0.001, true, null)]
    public void A_verdict_moves_when_the_shift_is_large_and_beyond_chance(
        double later,
        double margin,
        bool hasLikelihood,
        string? expected
    )
    {
        Summary[] ladder = [At(2, 0.7), At(1, later)];
        string[] warnings = [.. new ToleranceShiftCheck().AboutRun(ladder[0], ladder)];
        Assert.Equal(expected is null ? 0 : 1, warnings.Length);
        Assert.All(warnings, warning => Assert.Matches(expected!, warning));

        Summary At(double tolerance, double probability)
        {
            ModelSummary model = ModelSummary.Blank("m", Effort.None, [], Evidence.Unknown) with
            {
                Probability = new(probability, probability - margin, probability + margin),
            };
            return new(SamplerMethods.All[0], tolerance, true, [model])
            {
                Remedies = new(HasLikelihood: hasLikelihood),
            };
        }
    }

    private static void AssertWarns(string pattern, IEnumerable<string> warnings) =>
        Assert.Contains(warnings, warning => Regex.IsMatch(warning, pattern));

    private Task<RunSummary> CalibrateAsync(Study study) => bench.WithAsync(study, run => run.CalibrateAsync());
}
