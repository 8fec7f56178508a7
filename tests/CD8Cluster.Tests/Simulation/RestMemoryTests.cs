using CD8Cluster.Inference.Fitting;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation;

public class RestMemoryTests
{
    private const int Draws = 50;

    // Below 1, x settles at 0 and y at the supply; above, x settles at 2. A dose acts only after the rest.
    private const string Model = """
        k ~ uniform(1, 2)
        seed = 1.5
        supply = 1
        dose = 0
        given = dose
        x' = k * x * (x - 1) * (2 - x)
        y' = k * supply + x + given - y
        x(0) = seed
        y(0) = 0
        start steady with given = 0
        """;

    private static readonly (string Setting, double Rested, double Supply, double Dose)[] Conditions =
    [
        ("dose = 1", 2, 1, 1),
        ("dose = 2", 2, 1, 2),
        ("dose = 3", 2, 1, 3),
        ("seed = 0.5", 0, 1, 0),
        ("supply = 4", 2, 4, 0),
        ("supply = 4\ndose = 5", 2, 4, 5),
    ];

    [Fact]
    public void Conditions_share_a_steady_state_only_where_it_is_the_same_and_no_bit_changes()
    {
        CompiledProblem together = Problem([.. Enumerable.Range(0, Conditions.Length)]);
        double[] rates = together.Prior.Sample(new(1, 1), Draws);
        var all = PredictionEvaluator.Of(together, rates, Draws);
        foreach ((int place, DataGroup group) in together.Groups.Index())
        {
            (_, double rested, double supply, double dose) = Conditions[place];
            CompiledProblem alone = Problem([place]);
            var own = PredictionEvaluator.Of(alone, rates, Draws);
            for (int draw = 0; draw < Draws; draw++)
            {
                double found = all.Prediction(draw, group).Centre;
                TestModel.AssertClose((rates[draw] * supply) + rested + (dose * (1 - Math.Exp(-1))), found, 1e-6);
                Assert.Equal(own.Prediction(draw, alone.Groups.Single()).Centre, found);
            }
        }
    }

    private static CompiledProblem Problem(int[] places)
    {
        string data = string.Concat(places.Select(place => $"\nc{place},1,0"));
        string tables = string.Concat(places.Select(place => $"[conditions.c{place}]\n{Conditions[place].Setting}\n"));
        return MemoryRun
            .Toy([Model], $"condition,day,y{data}", $"{tables}[observe.y]\n[sampler]\ntolerance = 1")
            .Models[0]
            .Compiled.At(new(1e-8));
    }
}
