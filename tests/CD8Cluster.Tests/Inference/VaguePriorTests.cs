using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

/// <summary>Whole fits that reach the far ends of a prior. Bounds are four and a half standard errors.</summary>
public class VaguePriorTests
{
    private const double Sigmas = 4.5;
    private const string Likelihood = "[sampler]\nmethod = 'likelihood'\naccept = 1000\n";

    // The evidence is from a grid over r and the size, with the probability written as a sum of log1p terms.
    [Theory]
    [InlineData("inverse_gamma(0.1, 0.1)", -23.06)]
    [InlineData("inverse_gamma(0.4, 0.3)", -24.46)]
    [InlineData("1 / gamma(0.5, 2)", -24.70)]
    [Trait("Tier", "Slow")]
    public async Task A_vague_size_gives_the_right_evidence(string prior, double logEvidence)
    {
        Study study = MemoryRun.Toy(
            [$"r ~ uniform(0.1, 0.5)\nphi ~ {prior}\nI' = r * I\nI(0) = 5\noutput cases = I"],
            "day,cases\n1,7\n2,8\n3,14\n4,15\n5,24\n6,28\n7,44\n8,52",
            $"[observe.cases]\nnoise = 'negative_binomial'\nsize = 'phi'\n{Likelihood}"
        );
        AssertEvidence(logEvidence, (await MemoryRun.SummariseAsync(study)).Answer.Models[0], 0.12);
    }

    // A normal prior with the datum y gives the mean y / 1.01, the sd 0.1 / √1.01, and the density of y under the
    // variance 1.01 as evidence. So far out a half-normal doubles that, and a Laplace prior shifts the mean by sd².
    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData("normal(0, 1)", 50, 49.504950, 0.0995037, -1238.5477)]
    [InlineData("half_normal(1)", 50, 49.504950, 0.0995037, -1237.8545)]
    [InlineData("laplace(0, 1)", -800, -799.99, 0.1, -800.6881)]
    public async Task Data_far_in_a_tail_are_reached(string prior, double y, double mean, double sd, double logEvidence)
    {
        ModelSummary model = (await FitAsync(prior, y)).Answer.Models[0];
        Assert.InRange(model.EffectiveSize, 100, double.MaxValue);
        Assert.Equal(mean, model.Parameters[0].Mean, Sigmas * sd / Math.Sqrt(model.EffectiveSize));
        Assert.Equal(sd, model.Parameters[0].Sd, Sigmas * sd / Math.Sqrt(model.EffectiveSize));
        AssertEvidence(logEvidence, model, 0.5);
    }

    [Fact]
    public void Moments_survive_squares_that_overflow_or_underflow() =>
        Assert.All([1e-300, 1, 1e300], size =>
            TestModel.AssertClose(size, Weighted.Moments([-size, 0, size], []).Sd, 1e-15)
        );

    [Theory]
    [InlineData("cauchy(0, 1)", 0.45)]
    [InlineData("half_cauchy(1)", 0.65)]
    [InlineData("inverse_gamma(0.1, 0.1)", 0.25)]
    [InlineData("inverse_gamma(0.001, 0.001)", 0.55)]
    [InlineData("gamma(0.001, 1000)", 0.55)]
    public void A_histogram_of_heavy_tails_shows_their_bulk(string text, double fullestBin)
    {
        var axis = new ParameterAxis(new("k", PriorFamilies.Reader.Parse(text, new("test"))));
        double[] values = [.. Enumerable.Range(0, 2000).Select(place => axis.Prior.Quantile((place + 0.5) / 2000))];
        double[] edges = axis.Edges(values);
        double[] shares = [.. edges.Zip(edges.Skip(1), (from, to) => axis.Prior.Cdf(to) - axis.Prior.Cdf(from))];
        Assert.All(edges, edge => Assert.True(double.IsFinite(edge)));
        Assert.InRange(shares.Sum(), 0.95, 1 + 1e-12);
        Assert.InRange(shares.Max(), 0, fullestBin);

        // A sample of the prior itself has learnt nothing.
        Assert.InRange(PosteriorShape.BitsLearnt(axis.Prior, values), 0, 0.01);
    }

    private static Task<RunSummary> FitAsync(string prior, double y) =>
        MemoryRun.SummariseAsync(
            MemoryRun.Toy(
                [$"a ~ {prior}\noutput y = a"],
                $"day,y\n1,{y}",
                $"[observe.y]\nnoise = 'normal'\nsd = 0.1\n{Likelihood}"
            )
        );

    // The sampler's own interval sets the bound, but a wide one must not let anything pass.
    private static void AssertEvidence(double exact, ModelSummary model, double largestError)
    {
        double standardError = (model.Evidence.Upper - model.Evidence.Lower) / 4;
        Assert.InRange(standardError, 0, largestError);
        Assert.Equal(exact, model.Evidence.Log, Sigmas * standardError);
    }
}
