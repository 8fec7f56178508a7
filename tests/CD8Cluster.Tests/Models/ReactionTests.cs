using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Models;

public class ReactionTests
{
    [Fact]
    public void A_reaction_keeps_both_sides_of_its_stoichiometry()
    {
        IModelSource source = TestModel.Parse("species A = 1, B, C\n2 B -> B + C ; 3 * B ^ 2\n-> A ; 5");
        IReadOnlyList<Reaction> reactions = source.Build(Bindings.Free(source.Priors)).Equations.Reactions;
        Assert.Equal([new("B", -2), new("B", 1), new("C", 1)], reactions[0].Terms);
        Assert.Equal(
            (Expr.Constant(5), new Stoichiometry("A", 1), 3),
            (reactions[1].Rate, Assert.Single(reactions[1].Terms), reactions[1].At.Line)
        );
    }

    [Theory]
    [InlineData("yfv/dpm.model")]
    [InlineData("yfv/ipm.model")]
    public void The_reactions_of_a_model_with_families_sum_to_its_rates(string example) =>
        AssertSumToRates(TestModel.Load(Paths.Example(example)));

    // Boehm's model has two compartments of different sizes.
    [Theory]
    [InlineData("petab-problems/Boehm_JProteomeRes2014")]
    [InlineData("petab-problems/Crauste_CellSystems2017")]
    public void The_reactions_of_an_SBML_model_sum_to_its_rates(string problem) =>
        AssertSumToRates(TestModel.Load(Directory.GetFiles(Paths.Outside($"outside/{problem}"), "*.xml").Single()));

    private static void AssertSumToRates(IModelSource source)
    {
        OdeModel model = source.Build(Bindings.Free(source.Priors)).Equations;
        Expr[] parameters = [.. source.Priors.Select(prior => Expr.Parameter(prior.Name))];
        ILookup<string, Expr> flows = model
            .Reactions.SelectMany(reaction =>
                reaction.Terms.Select(term => (term.State, Flow: term.Count * reaction.Rate))
            )
            .ToLookup(term => term.State, term => term.Flow);
        Expr[] inputs = [.. parameters, Expr.Time, .. model.States.Select(state => Expr.State(state.Name))];
        for (int draw = 0; draw < 20; draw++)
        {
            RandomStream random = new StreamKey(1, 1).Stream(draw, 1);
            double[] values = new JointPrior(source.Priors).Sample(new StreamKey(1, (ulong)draw), 1);
            double[] exists = Evaluate(model.States.Select(state => state.Exists), parameters, values);
            double[] point =
            [
                .. values,
                10 * random.NextUniform(),
                .. exists.Select(present => present * 100 * random.NextUniform()),
            ];
            double[] rates = Evaluate(model.States.Select(state => state.Rate), inputs, point);
            double[] sums = Evaluate(model.States.Select(state => Expr.Sum(flows[state.Name])), inputs, point);
            Assert.Contains(rates, rate => rate != 0);
            Assert.All(rates.Zip(sums), pair =>
                Assert.Equal(pair.First, pair.Second, 1e-10 * (1 + Math.Abs(pair.First)))
            );
        }
    }

    private static double[] Evaluate(IEnumerable<Expr> expressions, Expr[] inputs, double[] point)
    {
        Expr[] all = [.. expressions];
        var interpreter = new Interpreter(all, inputs);
        double[] slots = new double[interpreter.SlotCount];
        double[] values = new double[all.Length];
        point.CopyTo(slots, 0);
        interpreter.Run(slots, values);
        return values;
    }
}
