using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation.Stochastic;

/// <summary>Counts far too large for single jumps, against closed forms.</summary>
public class LeapTests
{
    private const int Runs = 2000;

    [Theory]
    [InlineData(150)]
    [InlineData(1e4)]
    [InlineData(1e11)]
    public void A_balance_of_arrivals_and_deaths_is_Poisson(double mean) =>
        Leap($"species X = {mean}\n-> X ; {4 * mean}\nX -> ; 4 * X", 10).AssertMoments(mean, mean);

    [Fact]
    public void A_fast_exchange_is_binomial_and_leaves_a_slow_loss_alone()
    {
        Histories histories = Leap(
            "species A = 1e8, B = 1e8, gone\nA -> B ; 40 * A\nB -> A ; 40 * B\nA -> gone ; A\nB -> gone ; B",
            1
        );
        double left = Math.Exp(-1);
        histories.AssertMoments(1e8 * left, 1e8 * left * (1 - (left / 2)));
        histories.AssertMoments(2e8 * (1 - left), 2e8 * left * (1 - left), output: 2);
    }

    [Fact]
    public void One_cell_grows_to_a_billion_with_an_exponential_spread()
    {
        Histories histories = Leap("species X = 1\nX -> 2 X ; X", 21);
        histories.AssertMoments(Math.Exp(21), Math.Exp(42));
        histories.AssertChance(1 - Math.Exp(-0.1), count => count < 0.1 * Math.Exp(21));
    }

    [Fact]
    public void A_hundred_million_cells_die_out_when_the_last_one_does()
    {
        Histories histories = Leap("species X = 1e8\nX -> ; X", 12, 18);
        histories.AssertMoments(1e8 * Math.Exp(-12), 1e8 * Math.Exp(-12));
        histories.AssertChance(Math.Exp(-1e8 * Math.Exp(-18)), count => count == 0, time: 1);
    }

    // Peccoud and Ycart (1995): the variance is the mean times 1 + k off / ((on + off) (on + off + decay)).
    [Fact]
    public void One_gene_that_switches_drives_a_million_proteins()
    {
        const string Model = """
            species P, silent = 1, active
            silent -> active ; silent
            active -> silent ; 3 * active
            -> P ; 4e6 * active
            P -> ; P
            """;
        Leap(Model, 10).AssertMoments(1e6 * (1 - (4.0 / 3 * Math.Exp(-10))), 1e6 * (1 + (4e6 * 3 / 20)));
    }

    [Fact]
    public void Bursts_from_few_cells_feed_a_large_pool() =>
        Leap("species V\n-> 1000 V ; 20\nV -> ; 2 * V", 8).AssertMoments(1e4, 1e4 * 1001 / 2);

    // The mutants that arise from a growing population are Poisson, given its history.
    [Fact]
    public void Rare_mutants_arise_from_a_large_population()
    {
        double mean = 1e-9 * 1e6 * (Math.Exp(8) - 1);
        Leap("species M, X = 1e6\nX -> 2 X ; X\n-> M ; 1e-9 * X", 8).AssertMoments(mean, mean);
    }

    [Fact]
    public void A_large_count_sets_off_an_event_at_the_very_jump()
    {
        const string Model = """
            reached = 0
            count = 0
            species X
            -> X ; 1e6
            when X >= 1e6: reached = t, count = X
            output reached, count
            """;
        Histories histories = Leap(Model, 2);
        histories.AssertMoments(1, 1e-6);
        Assert.Equal([1e6], histories.At(0, 1).Distinct());
    }

    [Fact]
    public void A_count_too_large_for_single_jumps_still_passes_a_threshold()
    {
        const string Model = "reached = 0\nspecies X = 1e20\nX -> ; X\nwhen X <= 1e19: reached = t\noutput reached";
        Assert.All(Histories.Of(Model, "stochastic", [3], 20).At(0), time =>
            TestModel.AssertClose(Math.Log(10), time, 1e-4)
        );
    }

    [Theory]
    [InlineData(1e-4, 1e-3)]
    [InlineData(1e-7, 2e-6)]
    public void The_error_of_the_mean_falls_with_the_tolerance(double tolerance, double allowed)
    {
        SolverOptions options = Histories.Options("stochastic") with { LeapTolerance = tolerance };
        ISimulator simulator = TestModel.Simulator(TestModel.Parse("species X = 1e15\nX -> 2 X ; X"), options);
        TestModel.AssertClose(1e15 * Math.Exp(15), new Histories(simulator, [15], 1).At(0)[0], allowed);
    }

    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData("dpm")]
    [InlineData("ipm")]
    public void The_CD8_models_keep_to_their_equations_when_clonotypes_are_many(string name)
    {
        IModelSource source = TestModel.Load(Paths.Example($"yfv/{name}.model"));
        double[] days = [11, 14, 30, 90];
        int clonotypes = source.Priors.Index().First(prior => prior.Item.Name == "N_c").Index;
        ISimulator leaping = TestModel.Simulator(source, Histories.Options("stochastic"));
        var equations = new TrajectorySolver(TestModel.Simulator(source, new()), days);
        foreach (double share in (double[])[0.2, 0.5, 0.7])
        {
            double[] draw = [.. source.Priors.Select(named => new Prior(named.Prior).Quantile(share))];
            draw[clonotypes] = 100_000;
            equations.Solve(draw, 1);
            var histories = new Histories(leaping, days, 8, draw);
            for (int day = 0; day < days.Length; day++)
            {
                TestModel.AssertClose(equations.Outputs(0, day)[0], histories.At(day).Average(), 2e-3);
            }
        }
    }

    private static Histories Leap(string model, params double[] times) =>
        Histories.Of(model, "stochastic", times, Runs);
}
