using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;
using SpecialFunctions = MathNet.Numerics.SpecialFunctions;

namespace CD8Cluster.Tests.Inference;

/// <summary>
/// The samplers on problems whose answers are known exactly. Bounds are four and a half standard errors.
/// </summary>
public class ClosedFormTests
{
    private const double Sigmas = 4.5;
    private const string UnitNoise = "[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\n";
    private static readonly string[] TwoNormals =
    [
        "mu ~ normal(0, 1)\noutput y = mu",
        "mu ~ normal(4, 2)\noutput y = mu",
    ];

    public static TheoryData<string> Methods => ["rejection", "smc", "likelihood"];

    // With counts and a tolerance of 0, ABC is exact: the posterior is Gamma(3 + 11, 1 / (1 / 2 + 2)).
    [Theory]
    [MemberData(nameof(Methods))]
    public async Task Gamma_Poisson_gives_its_conjugate_posterior_and_evidence(string method)
    {
        Study study = MemoryRun.Toy(
            ["rate ~ gamma(3, 2)\noutput y = rate"],
            "day,y\n1,4\n2,7",
            $"[observe.y]\nnoise = 'poisson'\n[sampler]\nmethod = '{method}'\ntolerance = 0\naccept = 4000"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        AssertPosterior(model, "rate", 14 / 2.5, Math.Sqrt(14) / 2.5);
        AssertEvidence(
            model,
            SpecialFunctions.GammaLn(14)
                - SpecialFunctions.GammaLn(3)
                - (3 * Math.Log(2))
                - (14 * Math.Log(2.5))
                - Math.Log(24 * 5040),
            size: 4000,
            temperatures: 3
        );
    }

    // Simulated minus observed is normal, so a squared distance is a scaled chi-square; sorting two donors folds their
    // difference.
    [Theory]
    [InlineData("euclidean", 1)]
    [InlineData("ranked", 2)]
    public async Task Uneven_donors_and_two_outputs_give_the_exact_acceptance_rate(string distance, int orderings)
    {
        const double tolerance = 0.6;
        Study study = MemoryRun.Toy(
            ["output y = 1\noutput z = exp(t)"],
            $"donor,day,y,z\na,1,0,{Math.E}\nb,1,2,NA",
            "[observe.y]\nnoise = 'normal'\nsd = 1\n[observe.z]\nnoise = 'lognormal'\nvariance = 1\n[sampler]\n"
                + $"distance = '{distance}'\ntolerance = {tolerance}\naccept = 20000"
        );
        double exact = Enumerable
            .Range(0, 30)
            .Sum(j => Poisson.PMF(1, j) * ChiSquared.CDF(3 + (2 * j), tolerance * tolerance));
        AssertEvidence(
            (await MemoryRun.SummariseAsync(study)).Answer.Models[0],
            Math.Log(orderings * exact),
            size: 20_000
        );
    }

    // 95% intervals miss more than 4 of 20, or more than 7 of 40, with probability under 0.003.
    [Theory]
    [MemberData(nameof(Methods))]
    [Trait("Tier", "Slow")]
    public async Task Over_twenty_seeds_the_intervals_cover_the_truth_and_are_no_wider_than_the_scatter(string method)
    {
        Normal[] marginals = [new(0, Math.Sqrt(2)), new(4, Math.Sqrt(5))];
        double[] evidence =
        [
            .. marginals.Select(marginal =>
                method == "likelihood"
                    ? marginal.Density(2.5)
                    : marginal.CumulativeDistribution(2.6) - marginal.CumulativeDistribution(2.4)
            ),
        ];
        double truth = 3 * evidence[0] / ((3 * evidence[0]) + evidence[1]);
        var runs = new List<Summary>();
        for (int seed = 1; seed <= 20; seed++)
        {
            runs.Add(
                (
                    await MemoryRun.SummariseAsync(
                        MemoryRun.Toy(
                            TwoNormals,
                            "day,y\n0,2.5",
                            $"{UnitNoise}method = '{method}'\ntolerance = 0.1\naccept = 800",
                            $"seed={seed}",
                            "models.m0.prior_probability=3",
                            "models.m1.prior_probability=1"
                        )
                    )
                ).Answer
            );
        }

        int covered = runs.Count(run =>
            run.Models[0].Probability.Lower <= truth && truth <= run.Models[0].Probability.Upper
        );
        int evidenceCovered = runs.SelectMany(run => run.Models.Zip(evidence))
            .Count(pair =>
                pair.First.Evidence.Lower <= Math.Log(pair.Second) && Math.Log(pair.Second) <= pair.First.Evidence.Upper
            );
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{method}: probability covered {covered} of 20, evidence {evidenceCovered} of 40"
        );
        Assert.InRange(covered, 16, 20);
        Assert.InRange(evidenceCovered, 33, 40);
        double claimed = runs.Average(run => (run.Models[0].Probability.Upper - run.Models[0].Probability.Lower) / 4);
        Assert.InRange(
            Math.Sqrt(runs.Average(run => Math.Pow(run.Models[0].Probability.Value - truth, 2))) / claimed,
            0.5,
            1.6
        );
    }

    [Theory]
    [MemberData(nameof(Methods))]
    [Trait("Tier", "Slow")]
    public async Task Ignored_parameters_return_their_priors_at_any_scale_beside_an_informed_integer(string method)
    {
        const string model =
            "tiny ~ uniform(0, 1e-10)\nunit ~ normal(1, 1)\nhuge ~ gamma(4, 1e9)\nfixed ~ integer(3, 3)\n"
            + "n ~ integer(1, 20)\noutput y = n";
        ModelSummary fit = (
            await MemoryRun.SummariseAsync(
                MemoryRun.Toy(
                    [model],
                    "day,y\n0,7.3",
                    $"{UnitNoise}method = '{method}'\ntolerance = 0.05\naccept = 3000"
                )
            )
        )
            .Answer
            .Models[0];
        AssertPosterior(fit, "tiny", 0.5e-10, 1e-10 / Math.Sqrt(12));
        AssertPosterior(fit, "unit", 1, 1);
        AssertPosterior(fit, "huge", 4e9, 2e9);
        AssertPosterior(fit, "n", 7.3, 1);
        Assert.Equal(new("fixed", 3, 0, 3, 3, 3), fit.Parameters[3]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task Where_most_solves_fail_they_are_counted_and_the_rest_give_the_answer(string method)
    {
        const string model = "k ~ uniform(-19, 1)\nx' = sqrt(k)\noutput y = 1";
        RunSummary summary = await MemoryRun.SummariseAsync(
            MemoryRun.Toy([model], "day,y\n1,1", $"{UnitNoise}method = '{method}'\ntolerance = 0.5\naccept = 1500")
        );
        AssertPosterior(summary.Answer.Models[0], "k", 0.5, 1 / Math.Sqrt(12));
        AssertEvidence(
            summary.Answer.Models[0],
            Math.Log(0.05 * (method == "likelihood" ? Normal.PDF(0, 1, 0) : (2 * Normal.CDF(0, 1, 0.5)) - 1)),
            size: 1500
        );
        Assert.Contains(summary.Warnings, warning =>
            warning.Contains($"{summary.Answer.Models[0].Failed:N0} not_a_number", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("rejection", "noise = 'none'", false)]
    [InlineData("smc", "noise = 'none'", true)]
    [InlineData("smc", "noise = 'normal'\nsd = 0.01", true)]
    [Trait("Tier", "Slow")]
    public async Task A_model_that_cannot_fit_keeps_its_row_and_is_explained(string method, string noise, bool complete)
    {
        RunSummary summary = await MemoryRun.SummariseAsync(
            MemoryRun.Toy(
                ["a ~ uniform(0, 10)\noutput y = a", "a ~ uniform(-3, 2)\noutput y = a"],
                "day,y\n0,5",
                $"[observe.y]\n{noise}\n[sampler]\nmethod = '{method}'\ntolerance = 0.1\naccept = 200\n"
                    + "min_acceptance = 1e-4"
            )
        );
        Assert.Equal(
            (complete, 200L, 0L, 1.0, 0.0),
            (
                summary.Answer.IsComplete,
                summary.Answer.Models[0].Accepted!.Value,
                summary.Answer.Models[1].Accepted!.Value,
                summary.Answer.Models[0].Probability.Value,
                summary.Answer.Models[1].Probability.Value
            )
        );
        Assert.InRange(summary.Answer.Models[1].Probability.Upper, 0, 0.01);
        Assert.Contains(summary.Warnings, warning =>
            warning.StartsWith("m1:", StringComparison.Ordinal) && warning.Contains("gave up", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("smc", "output y = 1")]
    [InlineData("likelihood", "output y = 1")]
    [InlineData("likelihood", "k ~ integer(2, 2)\noutput y = k - 1")]
    public async Task A_model_with_nothing_to_learn_still_has_its_evidence(string method, string model) =>
        AssertEvidence(
            (
                await MemoryRun.SummariseAsync(
                    MemoryRun.Toy([model], "day,y\n0,2", $"{UnitNoise}method = '{method}'\ntolerance = 0.2")
                )
            )
                .Answer
                .Models[0],
            Math.Log(method == "smc" ? Normal.CDF(1, 1, 2.2) - Normal.CDF(1, 1, 1.8) : Normal.PDF(1, 1, 2)),
            size: 2000
        );

    [Fact]
    public async Task Tempering_finds_a_posterior_a_million_times_narrower_than_its_prior_with_both_modes()
    {
        Study study = MemoryRun.Toy(
            ["a ~ uniform(-1, 1)\noutput y = abs(a)"],
            "day,y\n0,0.5",
            "[observe.y]\nnoise = 'laplace'\nscale = 1e-6\n[sampler]\nmethod = 'likelihood'"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        AssertPosterior(model, "a", 0, 0.5);
        AssertEvidence(model, 0, size: 2000, temperatures: 20);
    }

    // Each condition measures mu times its own dose, so the precision is 1 + 1 + 9.
    [Fact]
    public async Task Conditions_share_parameters_and_differ_in_their_values()
    {
        Study study = MemoryRun.Toy(
            ["mu ~ normal(0, 1)\ndose = 1\ny' = mu * dose"],
            "condition,day,y\nlow,1,1\nhigh,1,2",
            $"[conditions.low]\n[conditions.high]\ndose = 3\n{UnitNoise}method = 'likelihood'"
        );
        AssertPosterior((await MemoryRun.SummariseAsync(study)).Answer.Models[0], "mu", 7.0 / 11, Math.Sqrt(1.0 / 11));
    }

    [Theory]
    [InlineData("rejection")]
    [InlineData("smc")]
    public async Task A_smaller_tolerance_is_answered_from_the_same_rows(string method)
    {
        Study study = MemoryRun.Toy(
            TwoNormals,
            "day,y\n0,2.5",
            $"{UnitNoise}method = '{method}'\ntolerance = 1\naccept = 5000"
        );
        RunResults results = RunResults.Of(study, await MemoryRun.FitAsync(study));
        RunSummary summary = Summariser.Summarise(results, 0.2);
        Assert.InRange(summary.Ladder.Count, 8, 30);
        foreach (Summary rung in summary.Ladder)
        {
            double tolerance = rung.Tolerance!.Value;
            double expectedRows = 5000 * Math.Min(1, Within(tolerance) / Within(1));
            if (expectedRows >= 10)
            {
                AssertEvidence(rung.Models[0], Math.Log(Within(tolerance)), size: expectedRows);
            }
        }

        static double Within(double tolerance) =>
            Normal.CDF(0, Math.Sqrt(2), 2.5 + tolerance) - Normal.CDF(0, Math.Sqrt(2), 2.5 - tolerance);
        Assert.Equal(
            results.Models[0].Posterior.Distances().Count(distance => distance <= 0.2),
            summary.Answer.Models[0].Accepted
        );
        Assert.Contains(
            "kept nothing beyond",
            Assert.Throws<BadInputException>(() => Summariser.Summarise(results, 1.01)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Keeping_a_fraction_is_rejection_at_the_one_tolerance_that_keeps_it()
    {
        Fit kept = await MemoryRun.FitAsync(
            MemoryRun.Toy(TwoNormals, "day,y\n0,2.5", $"{UnitNoise}draws = 100_000\nkeep = 0.003")
        );
        Fit plain = await MemoryRun.FitAsync(
            MemoryRun.Toy(TwoNormals, "day,y\n0,2.5", $"{UnitNoise}draws = 100_000\ntolerance = {kept.Tolerance}")
        );
        Assert.Equal(600, kept.Models.Sum(model => model.Rows.Count()));
        Assert.Equal(plain.Models.Select(MemoryRun.Numbers), kept.Models.Select(MemoryRun.Numbers));
    }

    private static void AssertPosterior(ModelSummary model, string name, double mean, double sd)
    {
        // A collapsed sample would widen the bounds until anything passed.
        Assert.InRange(model.EffectiveSize, Math.Max(100, 0.25 * model.Accepted!.Value), double.MaxValue);

        // The standard error of a standard deviation is below that of the mean for all these shapes.
        ParameterSummary found = model.Parameters.Single(parameter => parameter.Name == name);
        Assert.Equal(mean, found.Mean, Sigmas * sd / Math.Sqrt(model.EffectiveSize));
        Assert.Equal(sd, found.Sd, Sigmas * sd / Math.Sqrt(model.EffectiveSize));
    }

    // The sampler's own interval sets the bound, but may not be wider than theory allows. With n of effective size, the
    // variance of an ABC log evidence is at most 1 / n, and each temperature adds (1 / 0.7 - 1) / n.
    private static void AssertEvidence(ModelSummary model, double exact, double size, int temperatures = 0)
    {
        double standardError = (model.Evidence.Upper - model.Evidence.Lower) / 4;
        double inTheory = Math.Sqrt((1 + (temperatures * ((1 / 0.7) - 1))) / size);
        Assert.InRange(standardError, 0, 2 * inTheory);
        Assert.Equal(exact, model.Evidence.Log, (Sigmas * standardError) + 1e-12);
    }
}
