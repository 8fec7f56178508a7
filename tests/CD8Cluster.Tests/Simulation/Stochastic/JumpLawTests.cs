using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation.Stochastic;

/// <summary>What the exact process and the leaping one must both give, against closed forms.</summary>
public class JumpLawTests
{
    private const int Runs = 4000;

    // It makes every history leap, and has no say in the rest.
    private const string Crowd = "\nspecies crowd = 1e9\n-> crowd ; 1e9\ncrowd -> ; crowd";

    public static TheoryData<string, string> Settings => new() { { "exact", "" }, { "stochastic", Crowd } };

    [Theory]
    [MemberData(nameof(Settings))]
    public void Birth_and_death_die_out_as_often_as_Kendall_found(string dynamics, string beside)
    {
        var histories = Histories.Of(
            "species X = 2\nX -> 2 X ; 1.5 * X\nX -> ; X\noutput X" + beside,
            dynamics,
            [3],
            Runs
        );
        double growth = Math.Exp(1.5);
        histories.AssertMoments(2 * growth, 2 * 5 * growth * (growth - 1));
        histories.AssertChance(Math.Pow((growth - 1) / ((1.5 * growth) - 1), 2), count => count == 0);
    }

    [Theory]
    [InlineData("3 * (t > 1) * (t < 2.5)", 4.5)]
    [InlineData("floor(t)", 10)]
    [InlineData("t^2", 125.0 / 3)]
    [InlineData("2 * (1 + sin(2 * pi * t))", 10)]
    [InlineData("exp(t) / 10", 14.74131591)]
    [InlineData("400 * exp(-((t - 3.21) / 0.01)^2)", 7.089815404)]
    public void Arrivals_at_a_rate_that_varies_are_Poisson_with_its_integral(string rate, double integral)
    {
        string model = $"species X\n-> X ; {rate}\noutput X";
        Histories.Of(model, "exact", [5], Runs).AssertMoments(integral, integral);
        Histories.Of(model + Crowd, "stochastic", [5], Runs / 4).AssertMoments(integral, integral);
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void A_drug_that_flows_kills_at_its_own_pace(string dynamics, string beside)
    {
        const string Model =
            "species X = 40, drug\nd/dt drug = -drug\nat 1: drug += 2\nX -> ; drug * X\noutput X, drug";
        var histories = Histories.Of(Model + beside, dynamics, [3], Runs / 4);
        double survival = Math.Exp(-2 * (1 - Math.Exp(-2)));
        histories.AssertMoments(40 * survival, 40 * survival * (1 - survival));
        Assert.All(histories.At(0, 1), drug => TestModel.AssertClose(2 * Math.Exp(-2), drug, 1e-4));
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void A_flow_adds_up_the_lifetimes_of_cells(string dynamics, string beside) =>
        Histories
            .Of("species X = 5, area\nX -> ; 2 * X\nd/dt area = X\noutput area" + beside, dynamics, [12], Runs / 2)
            .AssertMoments(2.5, 1.25);

    [Theory]
    [MemberData(nameof(Settings))]
    public void An_event_acts_at_the_jump_that_meets_its_test(string dynamics, string beside) =>
        Histories
            .Of(
                "reached = 0\nspecies X\n-> X ; 10\nwhen X >= 8: reached = t\noutput reached" + beside,
                dynamics,
                [4],
                Runs
            )
            .AssertMoments(0.8, 0.08);

    [Theory]
    [MemberData(nameof(Settings))]
    public void An_event_acts_where_a_flow_meets_its_test(string dynamics, string beside)
    {
        const string Model = """
            open = 1
            closed_at = 0
            species X, drug = 1
            d/dt drug = -drug
            -> X ; 20 * open
            when drug < 0.25: open = 0, closed_at = t
            output X, closed_at
            """;
        var histories = Histories.Of(Model + beside, dynamics, [3], Runs / 4);
        histories.AssertMoments(20 * Math.Log(4), 20 * Math.Log(4));
        Assert.All(histories.At(0, 1), time => TestModel.AssertClose(Math.Log(4), time, 1e-4));
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void A_negative_rate_runs_its_reaction_backwards(string dynamics, string beside)
    {
        // Each of the 30 above the capacity is lost at rate 1.
        double left = Math.Exp(-1);
        Histories
            .Of("species X = 50\n-> X ; 20 * (1 - X / 20)\noutput X" + beside, dynamics, [1], Runs)
            .AssertMoments(20 + (30 * left), 30 * left * (1 - left));
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void Nothing_is_taken_that_is_not_there(string dynamics, string beside)
    {
        var histories = Histories.Of("species X = 7, Y\n2 X -> Y ; 50\noutput X, Y" + beside, dynamics, [3], 200);
        Assert.Equal([1], histories.At(0).Distinct());
        Assert.Equal([3], histories.At(0, 1).Distinct());
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void Fractions_are_rounded_at_random_and_keep_their_means(string dynamics, string beside)
    {
        const string Model = """
            species I = 10, V, W = 2.25, D
            I -> 2.3 V ; 30 * I
            W -> ; 0 * t
            D -> ; (t > 5) * D
            at 0.5: D += 0.4
            output V, W, D
            """;
        var histories = Histories.Of(Model + beside, dynamics, [1], Runs);
        histories.AssertMoments(23, 10 * 0.3 * 0.7);
        histories.AssertChance(0.25, count => count == 3, output: 1);
        histories.AssertChance(0.4, count => count == 1, output: 2);
    }

    [Fact]
    public void A_steady_start_is_that_of_the_equations_rounded() =>
        Histories
            .Of("on = 1\nspecies X\n-> X ; 12.5 + on\nX -> ; X\nstart steady with on = 0\noutput X", "exact", [0], Runs)
            .AssertMoments(12.5, 0.25);

    [Theory]
    [InlineData("exact", 1, 20)]
    [InlineData("exact", 4, 20)]
    [InlineData("stochastic", 3, 1e5)]
    public void A_family_has_the_length_of_its_draw(string dynamics, int length, double cells)
    {
        string model = $"""
            g ~ integer(1, 5)
            species first = {cells}, between[1 .. g - 1], last
            lineage line = first, between, last
            for i in 0 .. g - 1:
                line[i] -> line[i + 1] ; line[i]
            output last
            """;
        double arrived = MathNet.Numerics.SpecialFunctions.GammaLowerRegularized(length, 2);
        Histories
            .Of(model, dynamics, [2], Runs / 2, length)
            .AssertMoments(cells * arrived, cells * arrived * (1 - arrived));
    }

    [Fact]
    public void An_output_over_an_interval_counts_that_interval() =>
        Histories.Of("species X\n-> X ; 3\noutput recent = change(X, 2)", "exact", [5], Runs).AssertMoments(6, 6);

    [Theory]
    [InlineData("exact", "X -> 2 X ; 5 * X", "jump_budget")]
    [InlineData("exact", "X -> 2 X ; X^2\nat 1: X += 1", "jump_budget")]
    [InlineData("stochastic", "X -> 2 X ; 200 * X", "blow_up")]
    [InlineData("stochastic", "X -> 2 X ; X^2", "blow_up")]
    [InlineData("exact", "X -> 2 X ; sqrt(5 - X)", "not_a_number")]
    [InlineData("exact", "X -> 2 X ; 1 / sqrt(t)", "singular_start")]
    [InlineData("exact", "species Y = -2\nY -> X ; Y", "negative_count")]
    public void A_history_that_cannot_be_followed_ends_with_its_cause(string dynamics, string lines, string status)
    {
        ISimulator simulator = TestModel.Simulator(
            TestModel.Parse($"species X = 10\n{lines}"),
            Histories.Options(dynamics)
        );
        Assert.Equal([status], new Histories(simulator, [10], 3).Statuses.Select(own => own.Key()).Distinct());
    }

    [Theory]
    [InlineData("species X = 0.01\nX -> ; X", "starts at 0 or 1")]
    [InlineData("species A = 9, B\nA -> B ; 2 * (A - 3 * B)", "write them apart")]
    [InlineData("species X = 9\nd/dt X = -X", "no reactions")]
    [InlineData("species X = 9\n-> X ; 2 * X * (1 - X / 100)", null)]
    public void What_is_probably_not_meant_for_counts_is_said(string model, string? phrase)
    {
        OdeModel equations = TestModel.Parse(model).Build(Bindings.Free([])).Equations;
        string[] warnings = [.. Histories.Options("exact").Dynamics.Review(equations)];
        Assert.Equal(phrase is null ? 0 : 1, warnings.Length);
        Assert.All(warnings, warning => Assert.Contains(phrase!, warning, StringComparison.Ordinal));
    }
}
