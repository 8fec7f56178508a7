using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Models;

public class ModelLanguageTests
{
    [Theory]
    [InlineData("1 + 2 * 3 - 4 / 8", 6.5)]
    [InlineData("-2 ^ 2", -4)]
    [InlineData("2 ^ 3 ^ 2", 512)]
    [InlineData("2 ** -1", 0.5)]
    [InlineData("8 / 4 / 2 - 1 - 1", -1)]
    [InlineData("1 < 3 < 2", 0)]
    [InlineData("not 1 > 2 and (0 or 5)", 1)]
    [InlineData("if(2 != 2, 1, max(3, 7, 5)) + min(2, 1)", 8)]
    [InlineData("mod(-1, 3) + log2(8) + 1.e1 + .5", 15.5)]
    [InlineData("sum(i * i for i in 1..4)", 30)]
    [InlineData("3 \u2212 2 \u00D7\n  4", -5)]
    public void Expressions_mean_what_they_do_in_mathematics(string expression, double expected) =>
        Assert.Equal(expected, TestModel.Solve($"output y = {expression}", [0]).Outputs(0, 0)[0], 1e-12);

    [Theory]
    [InlineData("alpha = 1\nx' = -alhpa * x", "test.model:2:7", "Did you mean 'alpha'?")]
    [InlineData("x' = exq(x)", "test.model:1:6", "Did you mean 'exp'?")]
    [InlineData("k ~ unifrom(0, 1)", "test.model:1:5", "Did you mean 'uniform'?")]
    [InlineData("k ~ uniform(2, 1)", "test.model:1:5", "lower bound must be below")]
    [InlineData("k ~ 1 / integer(0, 3)", "test.model:1:7", "no reciprocal")]
    [InlineData("a ~ uniform(0, 1)\nb ~ normal(a, 1)", "test.model:2:12", "fixed number")]
    [InlineData("speceis A", "test.model:1:1", "Did you mean 'species'?")]
    [InlineData("species Naive\nNaiv -> ; 1", "test.model:2:1", "Did you mean 'Naive'?")]
    [InlineData("a = b\nb = a", "test.model:2:5", "a -> b -> a")]
    [InlineData("a = 1\na = 2", "test.model:2:1", "already defined, at test.model:1:1")]
    [InlineData("x' = 1\nx' = 2", "test.model:2:1", "already has a derivative")]
    [InlineData("x' = 1\nx -> ; x", "test.model:2:1", "has a derivative")]
    [InlineData("x' = (1 + x", "test.model:1:6", "never closed")]
    [InlineData("x' = 2 x", "test.model:1:8", "an operator such as *")]
    [InlineData("g ~ integer(1, 3)\nspecies I[1 .. g]\noutput y = I[2]", "test.model:3:12", "can lie outside 'I'")]
    [InlineData("g ~ uniform(1, 3)\nspecies I[1 .. g]", "test.model:2:16", "whole number")]
    [InlineData("species I[1 .. 1e6]", "test.model:1:9", "the limit is 2000")]
    [InlineData("species a[1..2000], b[1..2000], c[1..2000]", "test.model:1:33", "more than 5000 species")]
    [InlineData("function f(x) = f(x)\noutput y = f(1)", "test.model:1:", "nested more than 200")]
    [InlineData(
        "species x\nfor i in 1..2000:\n for j in 1..2000:\n  x -> ; x",
        "test.model:",
        "more than 2000000 terms"
    )]
    [InlineData("x' = (t < 1) - x\nstart steady", "test.model:2:1", "still depends on t")]
    public void A_mistake_is_placed_and_explained(string text, string place, string explanation)
    {
        string message = Assert
            .Throws<BadInputException>(() => TestModel.Compile(TestModel.Parse(text), new()))
            .Message;
        Assert.StartsWith(place, message, StringComparison.Ordinal);
        Assert.Contains(explanation, message, StringComparison.Ordinal);
    }

    [Fact]
    public void Deep_nesting_is_refused_without_overflowing_the_stack()
    {
        string[] texts =
        [
            $"y = {new string('(', 50_000)}1{new string(')', 50_000)}",
            $"y = t{string.Concat(Enumerable.Repeat(" * t", 50_000))}",
            $"y = {new string('-', 50_000)}t",
        ];
        Assert.All(texts, text =>
            Assert.Contains(
                "nested more than",
                Assert.Throws<BadInputException>(() => TestModel.Compile(TestModel.Parse(text), new())).Message,
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public void Includes_are_read_once_and_a_circle_is_named()
    {
        using var folder = new TempFolder();
        folder.Write("parts/k.model", "τ ~ uniform(0, 1)");
        folder.Write("parts/left.model", "include \"k.model\"");
        Assert.Equal(
            "τ",
            Assert
                .Single(
                    TestModel
                        .Load(folder.Write("a.model", "include \"parts\\left.model\"\r\ninclude \"parts/k.model\""))
                        .Priors
                )
                .Name
        );

        folder.Write("parts/k.model", "include \"../a.model\"");
        Assert.Contains(
            "form a circle",
            Assert.Throws<BadInputException>(() => TestModel.Load(folder["a.model"])).Message,
            StringComparison.Ordinal
        );
    }

    // Cells that divide at rate 1 have a Poisson number of divisions, so the total is a closed form for any lengths.
    [Fact]
    public void A_lineage_with_two_families_of_drawn_length_gives_the_closed_form()
    {
        const string model = """
            g, h ~ integer(0, 5)
            species A = 1, Z
            lineage line = A, I[1 .. g], J[1 .. h], Z
            for i in 0 .. g + h:
                line[i] -> 2 line[i + 1] ; line[i]
            output last = line[g + h]
            output total = sum(line) - Z
            output by_index = sum(if(i < g + h + 1, line[i], 0) for i in 0 .. 20)
            """;
        double[][] draws =
        [
            .. from g in Enumerable.Range(0, 6) from h in Enumerable.Range(0, 6) select new double[] { g, h },
        ];
        TrajectorySolver solver = TestModel.Solve(model, [1.5], null, draws);
        foreach ((int draw, double[] lengths) in draws.Index())
        {
            double[] generations =
            [
                .. Enumerable
                    .Range(0, (int)lengths.Sum() + 1)
                    .Select(n => Math.Exp(-1.5) * Math.Pow(3, n) / MathNet.Numerics.SpecialFunctions.Factorial(n)),
            ];
            TestModel.AssertClose(generations[^1], solver.Outputs(draw, 0)[0], 1e-7);
            TestModel.AssertClose(generations.Sum(), solver.Outputs(draw, 0)[1], 1e-7);
            TestModel.AssertClose(generations.Sum(), solver.Outputs(draw, 0)[2], 1e-7);
        }
    }

    [Fact]
    public void A_prior_reads_back_from_its_text() =>
        Gen.Select(Gen.OneOf([.. PriorFamilies.All]), Gen.Int[1, 9], Gen.Int[10, 99], Gen.Bool, Gen.Bool)
            .Check(200, choice =>
            {
                double[] arguments = [choice.Item2, choice.Item3, 2];
                var prior = new PriorSpec(choice.Item1, arguments[..choice.Item1.ArgumentNames.Count])
                {
                    Low = choice.Item4 ? 0.1 : double.NegativeInfinity,
                    Numerator = choice.Item5 ? 0.7 : null,
                };
                Assert.Equal(prior, PriorFamilies.Reader.Parse(prior.ToString(), new("test")));
            });

    [Fact]
    [Trait("Tier", "Slow")]
    public void A_mutated_model_solves_or_is_diagnosed()
    {
        string valid =
            File.ReadAllText(Paths.Example("yfv/homeostasis.model"))
            + File.ReadAllText(Paths.Example("yfv/dpm.model")).Replace("include", "#", StringComparison.Ordinal);
        string[] awkward =
        [
            "(",
            ")",
            "[",
            "]",
            "\n",
            "\n    ",
            "-",
            "0",
            "1e308",
            "t",
            "..",
            ";",
            "'",
            "~",
            "g_n",
            "N",
            " inf ",
            "sum(I)",
            "\"",
            "*",
            "^",
            ",",
            "if(",
            "9999",
            "\0",
            "é",
        ];
        int solved = 0;
        int refused = 0;
        Mutations
            .Of(valid, awkward)
            .Check(600, text =>
            {
                try
                {
                    IModelSource source = TestModel.Parse(text);
                    CompiledModel model = TestModel.Compile(
                        source,
                        new() { RelativeTolerance = 1e-3, MaxSteps = 2000 }
                    );
                    if (++solved % 4 == 0)
                    {
                        new TrajectorySolver(model, [1, 30]).Solve(
                            new JointPrior(source.Priors).Sample(new(1, 1), 2),
                            2
                        );
                    }
                }
                catch (BadInputException error)
                {
                    refused++;
                    Assert.Matches(@"^test\.model:\d+:\d+: ", error.Message);
                }
            });
        Assert.True(
            solved > 30 && refused > 30,
            $"{solved} solved and {refused} refused: the mutations test only one side."
        );
    }
}
