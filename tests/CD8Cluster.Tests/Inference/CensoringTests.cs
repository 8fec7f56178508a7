using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

public class CensoringTests
{
    [Theory]
    [InlineData("day,f8\n1,<50\n2,< 50\n3,70\n4,>1e6\n5,≥ 200", "", "1=<50 2=<50 3=70 4=>1000000 5=>200")]
    [InlineData("day;f8\n1;<0,5\n2;1,25", "", "1=<0.5 2=1.25")]
    [InlineData("day,f8 (%)\n1,<0.1\n2,3", "", "1=<0.001 2=0.03")]
    [InlineData("day,f8\n1,<2\n2,3", "observe.f8.unit=log10", "1=<100 2=1000")]
    [InlineData("day,f8\n1,1.7\n2,3", "observe.f8.unit=log10 & observe.f8.lower_limit=2", "1=<100 2=1000")]
    [InlineData("day,f8,CENS\n1,0.5,1\n2,3,0\n3,9,-1", "", "1=<0.5 2=3 3=>9")]
    [InlineData("day,f8,BLQ,LLOQ\n1,.,1,0.5\n2,3,0,0.5\n3,0,yes,0.2", "", "1=<0.5 2=3 3=<0.2")]
    [InlineData("day,f8,LOD\n1,0,0.5\n2,0.97,0.5", "", "1=<0.5 2=0.97")]
    [InlineData(
        "day,f8\n1,BLQ\n2,<LOD\n3,0\n4,7\n5,TNTC",
        "observe.f8.lower_limit=5 & observe.f8.upper_limit=300",
        "1=<5 2=<5 3=<5 4=7 5=>300"
    )]
    [InlineData("day,f8\n1,<5\n2,<=5\n3,>9\n4,7", "observe.f8.noise=poisson", "1=<4 2=<5 3=>10 4=7")]
    [InlineData("day,f8\n1,4\n2,5", "observe.f8.noise=poisson & observe.f8.lower_limit=5", "1=<4 2=5")]
    [InlineData("id,Day 1,Day 2\nA,<10,40\nB,<10,<10", "", "1=<10 1=<10 2=<10 2=40")]
    public void A_censored_value_is_read_at_its_limit(string table, string settings, string expected) =>
        Assert.Equal(expected, TestTable.Show(TestTable.Read(table, settings)));

    [Theory]
    [InlineData("day,f8\n1,ND\n2,9", "observe.f8.lower_limit=5", "taken as not detected")]
    [InlineData("day,f8\n1,1%\n2,3%", "observe.f8.lower_limit=0.5", "every value of f8 is censored")]
    [InlineData("day,f8,CENS,LIMIT\n1,5,1,2\n2,9,0,.", "", "other end of the interval")]
    public void A_doubtful_limit_is_warned_of(string table, string settings, string warning) =>
        Assert.Contains(warning, Assert.Single(TestTable.Read(table, settings).Warnings), StringComparison.Ordinal);

    // Sums of the probabilities of single counts, which are tested against high-precision values elsewhere.
    [Theory]
    [InlineData("poisson", 3.5, 0)]
    [InlineData("poisson", 900, 0)]
    [InlineData("poisson", 1e-9, 0)]
    [InlineData("negative_binomial", 40, 2.5)]
    [InlineData("negative_binomial", 0.01, 1e9)]
    [InlineData("negative_binomial", 2000, 500)]
    [InlineData("binomial", 0.3, 25)]
    [InlineData("binomial", 1e-12, 25)]
    [InlineData("binomial", 0.999999, 400)]
    public void A_tail_of_counts_is_the_sum_of_its_terms(string name, double centre, double spread)
    {
        INoise noise = NoiseModels.All.First(own => own.Name == name);
        double[] logs = [.. Enumerable.Range(0, 20_000).Select(count => noise.LogDensity(centre, spread, count))];
        foreach (int count in (int[])[0, 4, 20])
        {
            Tails tails = noise.Cdf(centre, spread, count);
            double below = Weighted.LogSum(logs[..(count + 1)]);
            double above = Weighted.LogSum(logs[(count + 1)..]);
            Assert.Equal(below, tails.LogBelow, 1e-10 * (1 - below));
            Assert.Equal(above, tails.LogAbove, 1e-10 * (1 - above));
        }
    }

    // Closed forms: the Mills ratio, the exponential, and the Cauchy and two-degree t distributions.
    [Theory]
    [InlineData("'normal'\nsd = 1", "<-1000", -500007.8266948122)]
    [InlineData("'normal'\nsd = 1", ">1000", -500007.8266948122)]
    [InlineData("'laplace'\nscale = 2", "<-4000", -2000.6931471805599)]
    [InlineData("'student_t'\nscale = 1\ndf = 1", ">1e12", -28.775751001777948)]
    [InlineData("'student_t'\nscale = 2\ndf = 2", "<-2", -1.5543586830764358)]
    [InlineData("'student_t'\nscale = 2\ndf = 2", "2", -2.3410656135621097)]
    [InlineData("'lognormal'\nsd = 1", "<5", 0)]
    public void A_far_tail_keeps_its_precision(string noise, string datum, double expected)
    {
        Study study = MemoryRun.Toy(
            ["a ~ uniform(0, 1)\noutput y = 0 * a"],
            $"day,y\n1,{datum}",
            $"[observe.y]\nnoise = {noise}\n[sampler]\nmethod = 'likelihood'"
        );
        DataGroup group = study.Models[0].Compiled.Groups.Single();
        Assert.True(group.TryRead([0, group.Series.Spread.Value], out ModelValue value));
        Assert.Equal(expected, group.LogLikelihood(value), 1e-12 * (1 - expected));
    }

    [Fact]
    public void Student_noise_draws_what_its_distribution_says()
    {
        const int Draws = 40_000;
        INoise noise = NoiseModels.All.First(own => own.Name == "student_t").WithShape(3);
        RandomStream random = StreamKey.For(1, "", "t").Stream(0);
        double[] values = new double[Draws];
        for (int draw = 0; draw < Draws; draw++)
        {
            values[draw] = noise.Sample(1, 2, ref random);
        }

        foreach (double point in (double[])[-9, 0, 1.5, 6])
        {
            double share = StudentT.CDF(1, 2, 3, point);
            Assert.Equal(
                share,
                values.Count(value => value <= point) / (double)Draws,
                4 * Math.Sqrt(share * (1 - share) / Draws)
            );
        }
    }

    [Fact]
    public async Task A_censored_fit_matches_a_grid()
    {
        (double Day, double Value, int Side)[] data = [(0, 80, 1), (1, 70, 0), (3, 11, 0), (5, 5, -1), (8, 5, -1)];
        ModelSummary fit = (
            await MemoryRun.SummariseAsync(
                MemoryRun.Toy(
                    ["k ~ uniform(0, 2)\ny' = -k * y\ny(0) = 100"],
                    "day,y\n0,>80\n1,70\n3,11\n5,<5\n8,<5",
                    "[observe.y]\nnoise = 'lognormal'\nsd = 0.8\n[sampler]\nmethod = 'likelihood'\naccept = 4000"
                )
            )
        )
            .Answer
            .Models[0];

        double[] rates = [.. Enumerable.Range(0, 4000).Select(step => (step + 0.5) / 2000)];
        double[] likelihoods = Array.ConvertAll(rates, rate =>
            data.Aggregate(1.0, (product, datum) => product * Term(rate, datum))
        );
        double mean = rates.Zip(likelihoods, (rate, weight) => rate * weight).Sum() / likelihoods.Sum();
        Assert.Equal(mean, fit.Parameters[0].Mean, 4 * fit.Parameters[0].Sd / Math.Sqrt(2000));
        Assert.Equal(Math.Log(likelihoods.Average()), fit.Evidence.Log, 0.08);

        static double Term(double rate, (double Day, double Value, int Side) datum)
        {
            double score = (Math.Log(datum.Value / 100) + (rate * datum.Day)) / 0.8;
            return datum.Side == 0 ? Normal.PDF(0, 1, score) / 0.8 : Normal.CDF(0, 1, -datum.Side * score);
        }
    }

    // At a tolerance near 0, a draw is accepted just when both its measurements fall below the limit.
    [Theory]
    [InlineData("euclidean")]
    [InlineData("ranked")]
    public async Task Abc_censors_what_it_simulates(string distance)
    {
        const int Draws = 40_000;
        ModelSummary fit = (
            await MemoryRun.SummariseAsync(
                MemoryRun.Toy(
                    ["a ~ normal(1, 1)\noutput y = a"],
                    "day,y\n1,<1\n1,<1",
                    $"[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\ntolerance = 1e-9\ndraws = {Draws}\n"
                        + $"distance = '{distance}'"
                )
            )
        )
            .Answer
            .Models[0];

        // Two normals with a correlation of one half are both below their mean a third of the time.
        Assert.Equal(1.0 / 3, Math.Exp(fit.Evidence.Log), 4 * Math.Sqrt(2.0 / 9 / Draws));
    }
}
