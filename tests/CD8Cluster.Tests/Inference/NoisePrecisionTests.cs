using CD8Cluster.Inference.Noise;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Inference;

/// <summary>Noise over the whole range of centres and spreads that a vague prior reaches.</summary>
public class NoisePrecisionTests
{
    private const double Sigmas = 4.5;
    private static readonly ILookup<string, double[]> Table = ReferenceTable.Read("noise-densities.tsv");

    public static TheoryData<string> Names => [.. Table.Select(rows => rows.Key)];

    [Theory]
    [MemberData(nameof(Names))]
    public void Log_densities_match_the_table(string name) => Assert.All(Table[name], row =>
        {
            Assert.True(Named(name).Allows(row[0], row[1]));
            TestModel.AssertClose(row[3], Named(name).LogDensity(row[0], row[1], row[2]), 2e-14);
        });

    [Fact]
    public void A_size_that_overflows_gives_Poisson_counts() => Assert.All(Table["poisson"], row =>
        {
            INoise noise = Named("negative_binomial");
            Assert.True(noise.Allows(row[0], double.PositiveInfinity));
            TestModel.AssertClose(row[3], noise.LogDensity(row[0], double.PositiveInfinity, row[2]), 2e-14);
        });

    [Theory]
    [InlineData("poisson", 0, 0)]
    [InlineData("poisson", -1e-7, 0)]
    [InlineData("binomial", 0, 10)]
    [InlineData("binomial", -1e-7, 10)]
    [InlineData("binomial", 1, 0)]
    [InlineData("negative_binomial", 0, 2)]
    [InlineData("negative_binomial", -1e-7, 1e-300)]
    [InlineData("negative_binomial", 5, 0)]
    public void Where_only_zero_can_be_counted_it_is_certain(string name, double centre, double spread)
    {
        INoise noise = Named(name);
        RandomStream random = new StreamKey(6, 6).Stream(0);
        Assert.True(noise.Allows(centre, spread));
        Assert.Equal(0, noise.LogDensity(centre, spread, 0));
        Assert.Equal(double.NegativeInfinity, noise.LogDensity(centre, spread, 3));
        Assert.Equal(0, noise.Sample(centre, spread, ref random));
    }

    [Theory]
    [InlineData(1e-300, new[] { 1e-300, 2e-300, 5e-300 }, 3e-300)]
    [InlineData(1e200, new[] { -1e200, 3e200 }, 0)]
    [InlineData(1e-170, new[] { 0.1, 0.1, 0.1 }, 0.1)]
    [InlineData(1e-3, new[] { 1e12, 1e12 + 0.001, 1e12 + 0.004 }, 1e12)]
    public void Normal_replicates_have_the_likelihood_of_their_data_one_by_one(
        double sd,
        double[] data,
        double centre
    ) =>
        TestModel.AssertClose(
            data.Sum(datum => NoiseModels.Normal.LogDensity(centre, sd, datum)),
            new NormalReplicates(data).LogLikelihood(centre, sd),
            1e-14
        );

    // Skew is below 1e-3 in each of these, far less than the draws can show.
    [Theory]
    [InlineData("poisson", 1e7, 0, 1e7)]
    [InlineData("poisson", 1e15, 0, 1e15)]
    [InlineData("poisson", 1e20, 0, 1e20)]
    [InlineData("binomial", 0.3, 1e15, 0.21e15)]
    [InlineData("negative_binomial", 1e15, 1e15, 2e15)]
    [InlineData("negative_binomial", 1e10, 1e308, 1e10)]
    [InlineData("negative_binomial", 1e10, double.PositiveInfinity, 1e10)]
    public void Huge_counts_are_normal(string name, double centre, double spread, double variance)
    {
        INoise noise = Named(name);
        double mean = centre * noise.DataPerCentre(spread);
        double[] draws = Draws(noise, centre, spread);
        Assert.All([-2, -1, 0, 1, 2], z =>
            AssertShare(Normal.CDF(0, 1, z), draws, draw => draw <= mean + (z * Math.Sqrt(variance)))
        );
    }

    [Theory]
    [InlineData("poisson", 1e-300, 0, 0)]
    [InlineData("binomial", 2e-15, 1e15, 0)]
    [InlineData("binomial", 1 - 2e-15, 1e15, 1e15 - 3)]
    [InlineData("negative_binomial", 2, 1e308, 0)]
    [InlineData("negative_binomial", 1e300, 1e-3, 0)]
    [InlineData("negative_binomial", 1e300, 1e-300, 0)]
    public void Single_counts_come_as_often_as_their_density_says(
        string name,
        double centre,
        double spread,
        double first
    )
    {
        INoise noise = Named(name);
        double[] draws = Draws(noise, centre, spread);
        Assert.DoesNotContain(draws, draw => !Counts.IsCount(draw));
        Assert.All([first, first + 1, first + 2, first + 3], count =>
            AssertShare(Math.Exp(noise.LogDensity(centre, spread, count)), draws, draw => draw == count)
        );
    }

    // Rounding in the test of acceptance would reject draws in the tails, and so shrink the variance.
    [Theory]
    [InlineData(1e6)]
    [InlineData(1e15)]
    [InlineData(1e20)]
    public void Gamma_variates_of_huge_shape_have_their_variance(double shape)
    {
        const int Count = 400_000;
        RandomStream random = new StreamKey(8, 8).Stream(0);
        double variance = Enumerable.Range(0, Count).Average(_ => Math.Pow(random.NextGamma(shape) - shape, 2));
        Assert.Equal(1, variance / shape, Sigmas * Math.Sqrt(2.0 / Count));
    }

    private static INoise Named(string name) => NoiseModels.All.Single(noise => noise.Name == name);

    private static double[] Draws(INoise noise, double centre, double spread)
    {
        RandomStream random = new StreamKey(7, 7).Stream(0);
        return [.. Enumerable.Range(0, 10_000).Select(_ => noise.Sample(centre, spread, ref random))];
    }

    private static void AssertShare(double expected, double[] draws, Func<double, bool> holds) =>
        Assert.Equal(
            expected,
            (double)draws.Count(holds) / draws.Length,
            Sigmas * Math.Sqrt(expected * (1 - expected) / draws.Length)
        );
}
