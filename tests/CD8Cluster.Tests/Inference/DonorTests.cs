using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

/// <summary>Donors who differ, against marginal likelihoods that can be summed on a grid.</summary>
public sealed class DonorTests : IDisposable
{
    private const string Level = "level = 0\noutput y = level";
    private const string Population = "[priors]\nmu = 'normal(0, 5)'\ntau = 'uniform(0, 4)'\n";
    private const string Likelihood = "[sampler]\nmethod = 'likelihood'\naccept = 2000";

    private static readonly double[] Levels = [2.1, -0.4, 0.9, 3.3, 1.2, -1.5, 0.2, 1.9];

    private readonly Bench bench = new();

    public void Dispose() => bench.Dispose();

    // The first noise pins each donor down. With the last, the spread may well be zero: a funnel.
    [Theory]
    [InlineData(0.001, "level = 'normal(mu, tau)'")]
    [InlineData(0.7, "level = 'normal(mu, tau)'")]
    [InlineData(2.5, "level = 'normal(mu, tau)'")]
    [InlineData(0.7, "level = 'mu + tau * score'\nscore = 'normal(0, 1)'")]
    [InlineData(0.7, "level = 'log(size)'\nsize = 'lognormal(mu, tau)'")]
    [Trait("Tier", "Slow")]
    public async Task A_normal_population_matches_its_grid(double sd, string perDonor)
    {
        Study study = Toy($"donor,day,y\n{Rows((level, donor) => $"D{donor},1,{level}")}", perDonor, sd, Likelihood);
        AssertMatchesGrid((await MemoryRun.SummariseAsync(study)).Answer.Models[0], sd);
    }

    [Theory]
    [InlineData("day,y", "", "names no donors")]
    [InlineData("mouse,day,y", "[columns]\npaired = false", null)]
    [Trait("Tier", "Slow")]
    public async Task Unpaired_donors_are_each_their_own(string headings, string columns, string? warning)
    {
        string name = headings.StartsWith("mouse", StringComparison.Ordinal) ? "A," : "";
        Study study = Toy(
            $"{headings}\n{Rows((level, donor) => $"{name}{donor + 1},{level}")}",
            "level = 'normal(mu, tau)'",
            0.7,
            $"{Likelihood}\n{columns}"
        );
        Assert.Equal(Levels.Length, study.Models[0].Problem.Donors.Members.Count);
        Assert.Equal(warning is null ? 0 : 1, study.Warnings.Count);
        Assert.All(study.Warnings, own => Assert.Contains(warning!, own, StringComparison.Ordinal));
        AssertMatchesGrid((await MemoryRun.SummariseAsync(study)).Answer.Models[0], 0.7);
    }

    // Weight shifts each donor's mean by a known amount, and a second condition shifts it back.
    [Fact]
    public async Task Covariates_and_conditions_reach_the_right_donor()
    {
        string rows = Rows(
            (level, donor) =>
                $"D{7 - donor},{(donor % 2 == 0 ? "low" : "high")},{10 * donor},1,{level + donor + (100 * (donor % 2))}"
        );
        Study study = Toy(
            $"donor,condition,Weight (kg),day,y\n{rows}",
            "level = 'normal(mu + weight / 10, tau)'",
            0.7,
            $"{Likelihood}\n[conditions.low]\n[conditions.high]\nlevel = 'level + 100'"
        );
        AssertMatchesGrid((await MemoryRun.SummariseAsync(study)).Answer.Models[0], 0.7);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_gamma_population_of_counts_matches_the_negative_binomial()
    {
        int[] counts = [3, 0, 41, 12, 7, 150];
        Study study = MemoryRun.Toy(
            [Level],
            $"donor,day,y\n{string.Join('\n', counts.Select((count, donor) => $"D{donor},1,{count}"))}",
            "[priors]\nscale = 'loguniform(1, 1000)'\n[per_donor]\nlevel = 'gamma(0.5, scale)'\n[observe.y]\n"
                + "noise = 'poisson'\n"
                + "[sampler]\nmethod = 'likelihood'\naccept = 800"
        );
        double evidence = Enumerable
            .Range(0, 2000)
            .Select(step => Math.Pow(1000, (step + 0.5) / 2000))
            .Average(scale => Math.Exp(counts.Sum(count => NegativeBinomial.PMFLn(0.5, 1 / (1 + scale), count))));
        Assert.Equal(Math.Log(evidence), (await MemoryRun.SummariseAsync(study)).Answer.Models[0].Evidence.Log, 0.5);
    }

    // Two donors differ by √2 times a normal score in each direction, so a small ball holds its density times its area.
    [Theory]
    [InlineData("draws = 400000")]
    [InlineData("method = 'smc'\naccept = 4000")]
    [Trait("Tier", "Slow")]
    public async Task Abc_draws_each_donor_from_the_population(string sampler)
    {
        const double Tolerance = 0.2;
        Study study = MemoryRun.Toy(
            [Level],
            "donor,day,y\nA,1,0.5\nB,1,-0.5",
            "[priors]\nmu = 'normal(0, 1)'\n[per_donor]\nlevel = 'normal(mu, 1)'\n[observe.y]\n[sampler]\n"
                + $"tolerance = {Tolerance}\n{sampler}"
        );
        ModelSummary fit = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        double density = Normal.PDF(0, Math.Sqrt(3), 0) * Normal.PDF(0, 1, Math.Sqrt(0.5));
        Assert.Equal(Math.Log(density * Math.PI * Tolerance * Tolerance), fit.Evidence.Log, 4 / Math.Sqrt(2500));
        Assert.Equal(Math.Sqrt(1.0 / 3), Assert.Single(fit.Parameters).Sd, 4 * 0.58 / Math.Sqrt(2 * 2500));
    }

    [Theory]
    [InlineData("method = 'likelihood'\naccept = 64")]
    [InlineData("method = 'smc'\ntolerance = 3\naccept = 100")]
    public async Task Rows_do_not_depend_on_blocks_or_vector_width(string sampler)
    {
        double[] whole = await RowsAsync(8192, 512);
        Assert.Equal(whole, await RowsAsync(3, 128));

        async Task<double[]> RowsAsync(int blockSize, int bits)
        {
            Study study = MemoryRun.Toy(
                ["k = 1\ny' = -k * y\ny(0) = 5"],
                "donor,day,y\nA,1,3\nA,2.5,1\nB,0.7,4\nB,2,<2\nC,1,2",
                $"{Population}[per_donor]\nk = 'lognormal(mu / 5, tau)'\n[observe.y]\nnoise = 'normal'\nsd = 0.5\n"
                    + $"[sampler]\n{sampler}",
                $"solver.vector_bits={bits}"
            );
            return MemoryRun.Numbers((await MemoryRun.FitAsync(study, blockSize)).Models[0]);
        }
    }

    [Fact]
    public async Task The_folder_and_the_report_hold_each_donor()
    {
        Study study = bench.Write(
            Level,
            $"{Population}[per_donor]\nlevel = 'normal(mu, tau)'\nunit = '2 * level'\n[observe.y]\n"
                + "noise = 'normal'\nsd = '0.01 + 0 * unit'\n[sampler]\nmethod = 'likelihood'\naccept = 400",
            $"donor,day,y\n{Rows((level, donor) => $"<i>{donor},1,{level}")}"
        );
        RunSummary summary = await bench.CalibrateAsync(study);
        Assert.Equal(["mu", "tau"], summary.Answer.Models[0].Parameters.Select(parameter => parameter.Name));
        Assert.Empty(summary.Warnings);

        string path = bench.Run.DonorsPath("m");
        string[] donors = Bench.Column<string>(path, "donor");
        double[] levels = Bench.Column<double>(path, "level");
        Assert.Equal(400 * Levels.Length, levels.Length);
        Assert.All(donors.Zip(levels), row => Assert.Equal(Levels[row.First[^1] - '0'], row.Second, 0.06));
        Assert.Equal(levels.Select(level => 2 * level), Bench.Column<double>(path, "unit"));
        Assert.All(Levels.Zip(Bench.Column<double?>(bench.Files["run/donors.parquet"], "median")), row =>
            Assert.Equal(row.First, row.Second!.Value, 0.005)
        );
        Assert.Contains("Shrinkage", bench.Report, StringComparison.Ordinal);
        Assert.DoesNotContain("<i>", bench.Report, StringComparison.Ordinal);

        // A query reads the median donor.
        Assert.Equal(summary.Answer.Models[0].Parameters[0].Mean, (await bench.AskAsync("level")).Mean, 1e-9);
    }

    [Theory]
    [InlineData("level = 'normal(level, tau)'", "", "such as level_pop")]
    [InlineData("level = 'a'\na = 'level'", "", "is defined by itself")]
    [InlineData("levl = 'normal(mu, tau)'", "", "Did you mean 'level'?")]
    [InlineData("level = 'normal(mu, Height)'", "", "is not a column of the data")]
    [InlineData("level = 'normal(mu, Age)'", "", "Age is 31 here, but 30 on line 2")]
    [InlineData("level = 'normal(mu, Sex)'", "", "'F' is not a number")]
    [InlineData("level = 'normal(mu, Wt)'", "", "donor 'B' has no Wt")]
    [InlineData("level = 'normal(mu, -tau)'", "", "must be positive")]
    [InlineData("level = '2 * normal(mu, tau)'", "", "must stand alone")]
    [InlineData("level = 'normal(mu, tau)'", "[conditions.c]\nmu = 1", "a condition cannot change it")]
    public void A_line_that_cannot_be_meant_is_refused(string perDonor, string more, string refusal)
    {
        string data = "donor,Age,Sex,Wt,day,y\nA,30,F,60,1,1\nA,31,F,,2,1\nB,40,M,,1,2";
        data = more.Length == 0 ? data : "donor,condition,day,y\nA,c,1,1";
        Assert.Contains(
            refusal,
            Assert.Throws<BadInputException>(() => Toy(data, perDonor, 1, $"{Likelihood}\n{more}")).Message,
            StringComparison.Ordinal
        );
    }

    // The answer is from importance sampling over a separate solver.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task Theophylline_matches_its_reference()
    {
        JsonNode answer = JsonNode.Parse(File.ReadAllText(Paths.Outside("reference/theophylline/answer.json")))!;
        Study study = Bench.Load(Paths.Outside("reference/theophylline/study.toml"));
        ModelSummary fit = (await bench.WithAsync(study, run => run.CalibrateAsync())).Answer.Models[0];
        Assert.Equal((double)answer["log_evidence"]!, fit.Evidence.Log, 0.3);
        Assert.All(fit.Parameters, parameter =>
        {
            double sd = (double)answer["parameters"]![parameter.Name]!["sd"]!;
            Assert.Equal((double)answer["parameters"]![parameter.Name]!["mean"]!, parameter.Mean, 0.15 * sd);
            Assert.Equal(sd, parameter.Sd, 0.15 * sd);
        });
    }

    private static string Rows(Func<double, int, string> row) => string.Join('\n', Levels.Select(row));

    private static Study Toy(string data, string perDonor, double sd, string more) =>
        MemoryRun.Toy(
            [Level],
            data,
            $"{Population}[per_donor]\n{perDonor}\n[observe.y]\nnoise = 'normal'\nsd = {sd}\n{more}"
        );

    // Each donor's one measurement is normal about mu, with the variance tau² + sd².
    private static void AssertMatchesGrid(ModelSummary fit, double sd)
    {
        const double EffectiveSize = 1000;
        (double Mu, double Tau, double Mass)[] grid =
        [
            .. from mu in Enumerable.Range(0, 400).Select(step => -10 + ((step + 0.5) / 20))
            from tau in Enumerable.Range(0, 200).Select(step => (step + 0.5) / 50)
            let log = Levels.Sum(level => Normal.PDFLn(mu, double.Hypot(tau, sd), level))
            select (mu, tau, Math.Exp(log) * Normal.PDF(0, 5, mu) / 20 / 200),
        ];
        double evidence = grid.Sum(point => point.Mass);
        Assert.Equal(Math.Log(evidence), fit.Evidence.Log, sd < 0.01 ? 0.5 : 0.25);
        AssertMoments(fit.Parameters[0], [.. grid.Select(point => point.Mu)]);
        AssertMoments(fit.Parameters[1], [.. grid.Select(point => point.Tau)]);

        void AssertMoments(ParameterSummary found, double[] values)
        {
            double mean = values.Zip(grid, (value, point) => value * point.Mass).Sum() / evidence;
            double spread = Math.Sqrt(
                values.Zip(grid, (value, point) => Math.Pow(value - mean, 2) * point.Mass).Sum() / evidence
            );
            Assert.Equal(mean, found.Mean, 4 * spread / Math.Sqrt(EffectiveSize));
            Assert.Equal(spread, found.Sd, 4 * spread / Math.Sqrt(EffectiveSize));
        }
    }
}
