using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

/// <summary>Priors against high-precision values, far into their tails and at extreme shapes.</summary>
public class PriorPrecisionTests
{
    private static readonly ILookup<string, double[]> Table = ReferenceTable.Read("prior-quantiles.tsv");

    public static TheoryData<string> Priors => [.. Table.Select(rows => rows.Key)];

    [Fact]
    public void The_table_covers_every_continuous_family() =>
        Assert.Equal(
            PriorFamilies.All.Where(family => !family.IsInteger).Select(family => family.Name).Order(),
            Table.Select(rows => Read(rows.Key).Spec.Family.Name).Distinct().Order()
        );

    [Theory]
    [MemberData(nameof(Priors))]
    public void Values_and_probabilities_match_the_table(string text)
    {
        Prior prior = Read(text);
        double width = prior.Quantile(0.75) - prior.Quantile(0.25);
        Assert.All(Table[text], row =>
        {
            (double z, double probability, double exact, double cdf) = (row[0], row[1], row[2], row[3]);
            double value = Math.Clamp(exact, prior.Least, prior.Greatest);

            // A narrow prior is held to its width as well as its size, down to the rounding of the value itself.
            double reach = Math.Min(Math.Abs(value), width + Math.Abs(value - prior.Quantile(0.5)));
            double allowed = (1e-9 * reach) + (1e-14 * Math.Abs(value));
            Assert.Equal(value, prior.FromNormal(z), allowed);
            if (probability is > 0 and < 0.9)
            {
                Assert.Equal(value, prior.Quantile(probability), allowed);
            }

            if (value > prior.Least && value < prior.Greatest)
            {
                Assert.InRange(cdf, prior.Cdf(value - allowed) * (1 - 1e-9), prior.Cdf(value + allowed) * (1 + 1e-9));
            }
        });
    }

    [Theory]
    [MemberData(nameof(Priors))]
    public void Draws_fall_below_each_tabled_value_as_often_as_they_should(string text)
    {
        const int Count = 2000;
        Prior prior = Read(text);
        RandomStream random = new StreamKey(5, 5).Stream(0);
        double[] draws = [.. Enumerable.Range(0, Count).Select(_ => prior.Sample(ref random))];
        AssertInside(prior.Spec, draws);

        // By the Dvoretzky-Kiefer-Wolfowitz inequality, a right sampler passes this gap with probability 1e-5.
        double gap = Math.Sqrt(Math.Log(2e5) / (2 * Count));
        Assert.All(Table[text].Where(row => row[2] > prior.Least && row[2] < prior.Greatest), row =>
            Assert.Equal(row[3], (double)draws.Count(draw => draw <= row[2]) / Count, gap)
        );
    }

    [Theory]
    [MemberData(nameof(Priors))]
    public void Values_rise_with_z_and_stay_inside_the_support(string text)
    {
        Prior prior = Read(text);
        double[] sizes = [.. Enumerable.Range(-20, 100).Select(step => Math.Pow(1.2, step)), 1e9, 1e100, 1e200];
        double[] values = [.. sizes.Concat(sizes.Select(size => -size)).Order().Select(prior.FromNormal)];
        AssertInside(prior.Spec, [.. values, prior.Quantile(0), prior.Quantile(1)]);
        Assert.Equal(values.Order(), values);
    }

    [Theory]
    [InlineData("1 / normal(0, 1)")]
    [InlineData("1 / uniform(-1, 0)")]
    [InlineData("1e-30 / inverse_gamma(0.001, 0.001)")]
    public void A_reciprocal_is_finite_where_its_prior_reaches_zero_or_infinity(string text)
    {
        Prior prior = Read(text);
        AssertInside(prior.Spec, [prior.FromNormal(-50), prior.FromNormal(0), prior.FromNormal(50)]);
    }

    [Theory]
    [InlineData("student_t(3, 1)", "takes 3 arguments, but has 2 here. Write student_t(df, location, scale).")]
    [InlineData("halfnormal(0, 1)", "takes 1 argument, but has 2 here. Write halfnormal(sd).")]
    [InlineData("truncate(cauchy(0, 1), 0)", "Write truncate(prior, low, high).")]
    [InlineData("lognormal(1e5, 0.5)", "write log(100000).")]
    [InlineData("exponential(0)", "The rate must be positive.")]
    [InlineData("student_t(0, 0, 1)", "the degrees of freedom, must be positive.")]
    [InlineData("student_t(3, 0, -1)", "the scale, must be positive.")]
    [InlineData("truncate(half_cauchy(1), -2, -1)", "leaves no values")]
    public void Wrong_arguments_are_explained(string text, string message) =>
        Assert.Contains(message, Assert.Throws<BadInputException>(() => Read(text)).Message, StringComparison.Ordinal);

    private static Prior Read(string text) => new(PriorFamilies.Reader.Parse(text, new("test")));

    private static void AssertInside(PriorSpec spec, double[] values)
    {
        (double low, double high, _) = spec.Range;
        Assert.DoesNotContain(values, value => !(value > low && value < high));
    }
}
