using CD8Cluster.Inference.Noise;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

public class DistributionTests
{
    private const int Count = 20_000;

    // By the Dvoretzky-Kiefer-Wolfowitz inequality, a right sampler passes this gap with probability 1e-5.
    private static readonly double LargestGap = Math.Sqrt(Math.Log(2e5) / (2 * Count));

    private static readonly Dictionary<string, Func<double, double>> Cdfs = new()
    {
        ["uniform(-1, 3)"] = x => (x + 1) / 4,
        ["loguniform(1e-10, 1e9)"] = x => (Math.Log10(x) + 10) / 19,
        ["integer(-2, 5)"] = x => (x + 3) / 8,
        ["normal(3, 2)"] = x => Normal.CDF(3, 2, x),
        ["lognormal(1, 0.5)"] = x => LogNormal.CDF(1, 0.5, x),
        ["laplace(1, 2)"] = x => Laplace.CDF(1, 2, x),
        ["gamma(1, 2)"] = x => 1 - Math.Exp(-x / 2),
        ["gamma(0.5, 2)"] = x => (2 * Normal.CDF(0, 1, Math.Sqrt(x))) - 1,
        ["gamma(400, 0.1)"] = x => Gamma.CDF(400, 10, x),
        ["inverse_gamma(3, 1)"] = x => Math.Exp(-1 / x) * (1 + (1 / x) + (0.5 / x / x)),
        ["beta(0.05, 1)"] = x => Math.Pow(x, 0.05),
        ["beta(2, 3)"] = x => (6 * x * x) - (8 * x * x * x) + (3 * x * x * x * x),
        ["1 / uniform(0.25, 5)"] = x => (5 - (1 / x)) / 4.75,
        ["1 / integer(1, 4)"] = x => (5 - Math.Round(1 / x)) / 4,
        ["2 / normal(1, 1)"] = x => Normal.CDF(1, 1, 0) - Normal.CDF(1, 1, 2 / x) + (x > 0 ? 1 : 0),
        ["truncate(normal(0, 1), 9, inf)"] = x => 1 - (Normal.CDF(0, 1, -x) / Normal.CDF(0, 1, -9)),
        ["truncate(gamma(1, 1), 50, 51)"] = x => (1 - Math.Exp(50 - x)) / (1 - Math.Exp(-1)),
        ["truncate(1 / uniform(1, 10), 0.2, 0.5)"] = x => (5 - (1 / x)) / 3,
    };

    public static TheoryData<string> Priors => [.. Cdfs.Keys];

    // The known-answer vectors published with Random123.
    [Fact]
    public void Philox_gives_the_published_values()
    {
        Assert.Equal(
            (0x16554D9ECA36314CUL, 0xDB20FE9D672D0FDCUL, 0xD7E772CEE186176BUL, 0x7E68B68AEC7BA23BUL),
            RandomStream.Philox(0, 0, 0, 0, 0, 0)
        );
        Assert.Equal(
            (0xA528F45403E61D95UL, 0x38C72DBD566E9788UL, 0xA5A1610E72FD18B5UL, 0x57BD43B5E52B7FE6UL),
            RandomStream.Philox(
                0x243F6A8885A308D3,
                0x13198A2E03707344,
                0xA4093822299F31D0,
                0x082EFA98EC4E6C89,
                0x452821E638D01377,
                0xBE5466CF34E90C6C
            )
        );
    }

    // Bins a quarter wide reach into the tails, where an error in the ziggurat's edge cases would show.
    [Fact]
    public void Normal_variates_fill_every_bin_as_they_should()
    {
        const int count = 4_000_000;
        RandomStream random = new StreamKey(3, 3).Stream(0);
        Dictionary<double, int> bins = Enumerable
            .Range(0, count)
            .CountBy(_ => Math.Floor(4 * random.NextNormal()))
            .ToDictionary();
        for (int bin = -18; bin < 18; bin++)
        {
            double expected = count * (Normal.CDF(0, 1, (bin + 1) / 4.0) - Normal.CDF(0, 1, bin / 4.0));
            Assert.Equal(expected, bins[bin], 4.5 * Math.Sqrt(expected));
        }
    }

    [Theory]
    [MemberData(nameof(Priors))]
    public void A_prior_has_its_distribution_however_it_is_drawn(string text)
    {
        var prior = new Prior(PriorFamilies.Reader.Parse(text, new("test")));
        RandomStream random = new StreamKey(1, 1).Stream(0);
        double[] direct = [.. Enumerable.Range(0, Count).Select(_ => prior.Sample(ref random))];
        AssertDistributed(direct, Cdfs[text]);
        AssertDistributed(Enumerable.Range(0, Count).Select(_ => prior.FromNormal(random.NextNormal())), Cdfs[text]);
        Assert.All(direct.Take(100), x => Assert.Equal(Cdfs[text](x), prior.Cdf(x), 1e-9));
    }

    [Theory]
    [InlineData("gamma(0.01, 1)", 0.02)]
    [InlineData("gamma(0.01, 1)", 0.9)]
    [InlineData("gamma(3, 1)", 1e-100)]
    [InlineData("beta(0.01, 0.02)", 0.3)]
    [InlineData("beta(500, 2)", 1e-12)]
    [InlineData("inverse_gamma(1000, 5)", 1e-30)]
    public void Quantiles_invert_the_distribution_at_extreme_shapes(string text, double probability)
    {
        var prior = new Prior(PriorFamilies.Reader.Parse(text, new("test")));
        TestModel.AssertClose(probability, prior.Cdf(prior.Quantile(probability)), 1e-8);
    }

    [Theory]
    [InlineData("normal", 2, 3)]
    [InlineData("laplace", 2, 3)]
    [InlineData("poisson", 2.5, 0)]
    [InlineData("poisson", 700, 0)]
    [InlineData("binomial", 0.3, 9)]
    [InlineData("binomial", 0.02, 1000)]
    [InlineData("negative_binomial", 40, 2.5)]
    public void Noise_is_sampled_from_the_density_that_the_likelihood_uses(string name, double centre, double spread)
    {
        INoise noise = NoiseModels.All.Single(known => known.Name == name);
        IUnivariateDistribution truth = name switch
        {
            "normal" => new Normal(centre, spread),
            "laplace" => new Laplace(centre, spread),
            "poisson" => new Poisson(centre),
            "binomial" => new Binomial(centre, (int)spread),
            "negative_binomial" => new NegativeBinomial(spread, spread / (spread + centre)),
            _ => throw new ArgumentOutOfRangeException(nameof(name)),
        };
        RandomStream random = new StreamKey(2, 2).Stream(0);
        double[] values = [.. Enumerable.Range(0, Count).Select(_ => noise.Sample(centre, spread, ref random))];
        AssertDistributed(values, truth.CumulativeDistribution);
        Assert.All(values.Take(50), x =>
            Assert.Equal(
                truth is IDiscreteDistribution counts
                    ? counts.ProbabilityLn((int)x)
                    : ((IContinuousDistribution)truth).DensityLn(x),
                noise.LogDensity(centre, spread, x),
                1e-9
            )
        );
    }

    private static void AssertDistributed(IEnumerable<double> values, Func<double, double> cdf)
    {
        double below = 0;
        Assert.InRange(
            values
                .Order()
                .CountBy(value => value)
                .Max(same => Math.Abs(((below += same.Value) / Count) - cdf(same.Key))),
            0,
            LargestGap
        );
    }
}
