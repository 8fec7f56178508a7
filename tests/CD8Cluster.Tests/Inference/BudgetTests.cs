using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

/// <summary>
/// Budgets, trained distances and adjustment, against exact posteriors. Bounds are 4.5 Monte Carlo standard errors.
/// </summary>
[Trait("Tier", "Slow")]
public class BudgetTests
{
    private const string Recommended = "[sampler]\nmethod = 'smc'\ndistance = 'learned'\nadjust = 'regression'\n";
    private const string Scales = "a ~ uniform(0, 2)\nb ~ uniform(0, 1)\noutput cells = 1e6 * a\noutput share = b";
    private const string ScalesData = "day,cells,share\n1,1000000,0.2";
    private const string ScalesNoise =
        "[observe.cells]\nnoise = 'normal'\nsd = 1e4\n[observe.share]\nnoise = 'normal'\nsd = 0.01\n";

    [Theory]
    [InlineData("method = 'smc'\ndraws = 20000\ndistance = 'learned'\nadjust = 'regression'")]
    [InlineData("method = 'smc'\ndraws = 2000\ndistance = 'learned'\nadjust = 'regression'")]
    [InlineData("method = 'smc'\ndraws = 60000\ndistance = 'adaptive'")]
    [InlineData("draws = 20000\nkeep = 0.02\ndistance = 'adaptive'\nadjust = 'regression'")]
    public async Task An_output_on_a_small_scale_has_its_say(string sampler)
    {
        RunSummary summary = await MemoryRun.SummariseAsync(
            MemoryRun.Toy([Scales], ScalesData, $"{ScalesNoise}[sampler]\n{sampler}")
        );
        ModelSummary model = summary.Answer.Models[0];
        Assert.True(summary.Answer.IsComplete);
        AssertMoments(model, 0, 1, 0.01);
        AssertMoments(model, 1, 0.2, 0.01);
        Assert.InRange(summary.SummaryWeights[1].Weight / summary.SummaryWeights[0].Weight, 3e5, 3e6);
    }

    // With a flat prior the evidence at tolerance e is 2e over its width, whichever generations the draws came from.
    [Fact]
    public async Task The_budget_is_spent_exactly_and_the_evidence_is_that_of_the_tolerance()
    {
        RunSummary summary = await MemoryRun.SummariseAsync(
            MemoryRun.Toy(
                ["a ~ uniform(-50, 50)\noutput y = a"],
                "day,y\n1,3",
                "[observe.y]\nnoise = 'normal'\nsd = 0.1\n[sampler]\nmethod = 'smc'\ndraws = 70001"
            )
        );
        ModelSummary model = summary.Answer.Models[0];
        Assert.Equal(70_001, model.Effort.Draws);
        Assert.Equal(
            Math.Log(2 * summary.Answer.Tolerance!.Value / 100),
            model.Evidence.Log,
            4.5 / Math.Sqrt(model.EffectiveSize)
        );
        AssertMoments(model, 0, 3, 0.1);
    }

    [Fact]
    public async Task Twenty_outputs_of_noise_widen_no_posterior_by_a_fifth()
    {
        string[] names = [.. Enumerable.Range(0, 20).Select(index => $"n{index}")];
        double[] values = [.. Normal.Samples(new Random(1), 0, 100).Take(names.Length)];
        Study study = MemoryRun.Toy(
            [Scales + string.Concat(names.Select(name => $"\noutput {name} = 0"))],
            $"day,cells,share,{string.Join(',', names)}\n1,1000000,0.2,{string.Join(',', values)}",
            ScalesNoise
                + string.Concat(names.Select(name => $"[observe.{name}]\nnoise = 'normal'\nsd = 100\nunit = 'model'\n"))
                + $"{Recommended}draws = 20000"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        AssertMoments(model, 0, 1, 0.01);
        AssertMoments(model, 1, 0.2, 0.01);
        Assert.All(model.Parameters, parameter => Assert.InRange(parameter.Sd, 0, 0.012));
    }

    // The modes have opposite slopes, so one regression through both would leave them as wide as the tolerance.
    [Theory]
    [InlineData($"{Recommended}draws = 20000")]
    [InlineData("[sampler]\ntolerance = 0.6\nadjust = 'regression'")]
    public async Task Two_modes_keep_their_weights_and_their_widths(string sampler)
    {
        Study study = MemoryRun.Toy(
            ["a ~ normal(0.3, 1)\noutput y = a^2"],
            "day,y\n1,2",
            $"[observe.y]\nnoise = 'normal'\nsd = 0.1\n{sampler}"
        );
        PosteriorRow[] rows = [.. (await MemoryRun.FitAsync(study)).Models[0].Rows];
        double[] grid = [.. Enumerable.Range(-30_000, 60_001).Select(step => step * 1e-4)];
        double[] exact = Weighted.Normalised([.. grid.Select(a => Normal.PDF(0.3, 1, a) * Normal.PDF(a * a, 0.1, 2))]);
        double size = Weighted.EffectiveSize([.. rows.Select(row => row.Weight)]);
        AssertShare(a => a < 0);
        AssertShare(a => Math.Abs(a - 1.41) < 0.035);
        AssertShare(a => Math.Abs(a + 1.41) < 0.035);
        Assert.DoesNotContain(rows, row => Math.Abs(row.Parameters.Span[0]) < 1);

        void AssertShare(Func<double, bool> holds)
        {
            double share = grid.Zip(exact).Where(point => holds(point.First)).Sum(point => point.Second);
            double found = rows.Where(row => holds(row.Parameters.Span[0])).Sum(row => row.Weight);
            Assert.Equal(share, found, 4.5 * Math.Sqrt(share * (1 - share) / size));
        }
    }

    // The mean is sufficient for each model's parameter, and says almost nothing of which is right (Robert et al.
    // 2011).
    [Fact]
    public async Task Models_that_differ_only_in_spread_get_their_exact_probabilities()
    {
        double[] data = [.. Normal.Samples(new Random(3), 0.5, 1.15).Take(30)];
        Study study = MemoryRun.Toy(
            ["mu ~ normal(0, 2)\ns = 1\noutput y = mu", "mu ~ normal(0, 2)\ns = 1.4\noutput y = mu"],
            $"donor,day,y\n{string.Join('\n', data.Select((value, donor) => $"d{donor},1,{value}"))}",
            $"[observe.y]\nnoise = 'normal'\nsd = 's'\n{Recommended}draws = 20000"
        );
        double exact = 1 / (1 + Math.Exp(LogEvidence(1.4) - LogEvidence(1)));
        ModelProbability found = (await MemoryRun.SummariseAsync(study)).Answer.Models[0].Probability;
        Assert.InRange(Math.Abs(exact - 0.5), 0.2, 0.48);
        Assert.Equal(exact, found.Value, 4.5 * (found.Upper - found.Lower) / (2 * Evidence.Normal975));

        double LogEvidence(double sd) =>
            (-(data.Length - 1) * Math.Log(sd))
            - (data.Sum(value => Math.Pow(value - data.Average(), 2)) / (2 * sd * sd))
            + Normal.PDFLn(0, Math.Sqrt(4 + (sd * sd / data.Length)), data.Average());
    }

    // Within the tolerance the two are nearly as dense as each other, and at the datum they are not.
    [Theory]
    [InlineData("rejection")]
    [InlineData("smc")]
    public async Task Adjusting_corrects_model_probabilities_and_keeps_the_raw_ones(string method)
    {
        Study study = MemoryRun.Toy(
            ["mu ~ normal(0, 1)\noutput y = mu", "mu ~ normal(2, 1)\noutput y = mu"],
            "day,y\n1,0",
            $"[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\nmethod = '{method}'\n"
                + "tolerance = 2\naccept = 8000\nadjust = 'regression'"
        );
        Summary answer = (await MemoryRun.SummariseAsync(study)).Answer;
        AssertProbability(1 / (1 + Math.Exp(-1)), answer);
        AssertProbability(Within(0) / (Within(0) + Within(2)), answer.Unadjusted!);
        AssertMoments(answer.Models[1], 0, 1, Math.Sqrt(0.5));

        static double Within(double mean) => Normal.CDF(mean, Math.Sqrt(2), 2) - Normal.CDF(mean, Math.Sqrt(2), -2);

        static void AssertProbability(double exact, Summary own)
        {
            ModelProbability found = own.Models[0].Probability;
            Assert.Equal(exact, found.Value, 4.5 * (found.Upper - found.Lower) / (2 * Evidence.Normal975));
        }
    }

    // The master equation of arrivals and deaths has a closed form: binomial survivors, plus Poisson newcomers. No draw
    // would ever match all thirty counts. Summaries lose a little, so the bounds are the method's aim: 0.2 sd and 15%.
    [Fact]
    public async Task A_stochastic_model_agrees_with_its_master_equation()
    {
        var random = new Random(5);
        int[][] wells = [.. Enumerable.Range(0, 10).Select(_ => History().ToArray())];
        Study study = MemoryRun.Toy(
            ["arrival ~ uniform(0, 10)\ndeath ~ uniform(0, 1.5)\nspecies X = 20\n-> X ; arrival\nX -> ; death * X"],
            "donor,day,X\n"
                + string.Concat(
                    wells.SelectMany((counts, well) => counts.Select((x, day) => $"w{well},{day + 1},{x}\n"))
                ),
            $"[observe.X]\n{Recommended}draws = 40000",
            "models.m0.dynamics=exact"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        double[][] grid =
        [
            .. from i in Enumerable.Range(0, 100)
            from j in Enumerable.Range(0, 100)
            select (double[])[(i + 0.5) * 0.1, (j + 0.5) * 0.015],
        ];
        double[] exact = Weighted.FromLogs(
            grid.Select(at =>
                wells.Sum(counts => counts.Prepend(20).Zip(counts, (from, to) => LogStep(at, from, to)).Sum())
            )
        );
        Assert.All(model.Parameters.Index(), parameter =>
        {
            (double mean, double sd) = Weighted.Moments([.. grid.Select(at => at[parameter.Index])], exact);
            Assert.Equal(mean, parameter.Item.Mean, 0.2 * sd);
            Assert.Equal(sd, parameter.Item.Sd, 0.15 * sd);
        });

        IEnumerable<int> History()
        {
            for (int day = 0, count = 20; day < 3; day++)
            {
                count = Binomial.Sample(random, Math.Exp(-0.6), count) + Poisson.Sample(random, Newcomers(3, 0.6));
                yield return count;
            }
        }

        static double Newcomers(double arrival, double death) => arrival / death * (1 - Math.Exp(-death));

        static double LogStep(double[] at, int from, int to) =>
            Math.Log(
                Enumerable
                    .Range(0, Math.Min(from, to) + 1)
                    .Sum(kept =>
                        Binomial.PMF(Math.Exp(-at[1]), from, kept) * Poisson.PMF(Newcomers(at[0], at[1]), to - kept)
                    )
            );
    }

    [Fact]
    public async Task Adjusted_draws_stay_whole_and_within_their_bounds()
    {
        Study study = MemoryRun.Toy(
            ["n ~ integer(1, 30)\np ~ uniform(0, 1)\noutput x = n\noutput y = p"],
            "day,x,y\n1,2.4,0.02",
            "[observe.x]\nnoise = 'normal'\nsd = 1\nunit = 'model'\n[observe.y]\nnoise = 'normal'\nsd = 0.05\n"
                + $"{Recommended}draws = 20000"
        );
        Fit fit = await MemoryRun.FitAsync(study);
        Assert.All(fit.Models[0].Rows, row =>
        {
            Assert.Contains(row.Parameters.Span[0], Enumerable.Range(1, 30).Select(whole => (double)whole));
            Assert.InRange(row.Parameters.Span[1], double.Epsilon, 1);
        });
        ModelSummary model = Summariser.Summarise(RunResults.Of(study, fit)).Answer.Models[0];
        AssertGrid(0, [.. Enumerable.Range(1, 30).Select(whole => (double)whole)], 2.4, 1);
        AssertGrid(1, [.. Enumerable.Range(0, 10_000).Select(step => (step + 0.5) * 1e-4)], 0.02, 0.05);

        void AssertGrid(int parameter, double[] grid, double datum, double noise)
        {
            double[] weights = Weighted.Normalised([.. grid.Select(value => Normal.PDF(value, noise, datum))]);
            double mean = grid.Zip(weights, (value, weight) => value * weight).Sum();
            double variance = grid.Zip(weights, (value, weight) => Math.Pow(value - mean, 2) * weight).Sum();
            AssertMoments(model, parameter, mean, Math.Sqrt(variance));
        }
    }

    [Fact]
    public async Task An_outlier_loses_its_say_in_the_adaptive_distance_and_is_named()
    {
        Study study = MemoryRun.Toy(
            ["a ~ uniform(0, 10)\noutput y = a"],
            "day,y\n1,4.9\n2,5.1\n3,500\n4,5.0\n5,5.0",
            "[observe.y]\nnoise = 'normal'\nsd = 0.2\n[sampler]\nmethod = 'smc'\ndraws = "
                + "20000\ndistance = 'adaptive'\nadjust = 'regression'"
        );
        RunSummary summary = await MemoryRun.SummariseAsync(study);
        AssertMoments(summary.Answer.Models[0], 0, 5, 0.1);
        Assert.Contains(summary.Warnings, warning =>
            warning.Contains("outside its accepted simulations: y at time 3 is 500", StringComparison.Ordinal)
        );
    }

    // Half the prior gives the log of zero, and c never varies.
    [Fact]
    public async Task Infinite_and_constant_values_do_no_harm()
    {
        Study study = MemoryRun.Toy(
            ["a ~ normal(0, 1)\noutput y = (a > 0) * exp(a)\noutput c = 7"],
            $"day,y,c\n1,{Math.E},7",
            $"[observe.y]\nnoise = 'lognormal'\nsd = 0.1\n[observe.c]\n{Recommended}draws = 10000"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        Assert.Equal(0, model.Failed);
        AssertMoments(model, 0, 1 / 1.01, 0.1 / Math.Sqrt(1.01));
    }

    [Theory]
    [InlineData("method = 'smc'\ndraws = 400\ndistance = 'adaptive'", "its tolerance still shapes its posterior")]
    [InlineData(
        "method = 'smc'\ndraws = 300\ndistance = 'learned'\nadjust = 'regression'",
        "rests largely on the adjustment"
    )]
    [InlineData("tolerance = 5e4\n[summaries]\nn = 'cells'\ns = 'share'", "s has no say in the distance")]
    public async Task A_posterior_that_the_distance_leaves_too_wide_is_doubted(string sampler, string warning) =>
        Assert.Contains(
            (
                await MemoryRun.SummariseAsync(
                    MemoryRun.Toy([Scales], ScalesData, $"{ScalesNoise}[sampler]\n{sampler}")
                )
            ).Warnings,
            own => own.Contains(warning, StringComparison.Ordinal)
        );

    // Seventeen parameters that the data ignore must add no noise to the weights.
    [Fact]
    public async Task Smc_keeps_its_weights_even_with_many_parameters()
    {
        string idle = string.Join(", ", Enumerable.Range(0, 17).Select(index => $"i{index}"));
        Study study = MemoryRun.Toy(
            [$"a, b, c, {idle} ~ normal(0, 1)\noutput x = a\noutput y = b\noutput z = c"],
            "day,x,y,z\n1,1,0,-1",
            "[observe.x]\n[observe.y]\n[observe.z]\n[sampler]\nmethod = 'smc'\ntolerance = 0.2\naccept = 2000"
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        Assert.InRange(model.EffectiveSize, 0.4 * 2000, 2000);
        Assert.InRange(model.Effort.Draws, 0, model.EffectiveSize / Math.Exp(model.Evidence.Log) / 10);
        AssertMoments(model, 19, 0, 1);
    }

    [Theory]
    [InlineData("method = 'smc'\ndraws = 5000\ntolerance = 1", "Remove sampler.tolerance")]
    [InlineData("method = 'smc'\ndraws = 10", "from 100 to")]
    [InlineData("method = 'smc'\ndistance = 'learned'\ntolerance = 1", "Give draws")]
    [InlineData("distance = 'adaptive'\ntolerance = 1", "give draws and keep")]
    [InlineData("tolerance = 1\nadjust = 'regresion'", "Did you mean 'regression'")]
    [InlineData("tolerance = 1\nadjust = 'regression'\naccept = 1000000", "to 200000")]
    [InlineData("method = 'likelihood'\n[summaries]\nn = 'cells'", "are for ABC")]
    public void Settings_that_conflict_are_refused_with_a_remedy(string sampler, string remedy) =>
        Assert.Contains(
            remedy,
            Assert
                .Throws<BadInputException>(() =>
                    MemoryRun.Toy([Scales], ScalesData, $"{ScalesNoise}[sampler]\n{sampler}")
                )
                .Message,
            StringComparison.Ordinal
        );

    private static void AssertMoments(ModelSummary model, int parameter, double mean, double sd)
    {
        double error = 4.5 * sd / Math.Sqrt(model.EffectiveSize);
        Assert.Equal(mean, model.Parameters[parameter].Mean, error);
        Assert.Equal(sd, model.Parameters[parameter].Sd, error / Math.Sqrt(2));
    }
}
