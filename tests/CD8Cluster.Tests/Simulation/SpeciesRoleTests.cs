using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Tests.Support;
using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Tests.Simulation;

/// <summary>A species that is wrongly held unable to multiply is lost in a trough, and never comes back.</summary>
public class SpeciesRoleTests
{
    private const string Amounts = "\na(0) = 1\nb(0) = 1\nc(0) = 1\nk ~ uniform(1, 2)\nshare ~ uniform(0, 1)\n";
    private const int Species = 4;

    private static readonly double[] Yields = [0.25, 0.5, 1, 1, 1, 2];

    [Theory]
    [InlineData("a' = b - k * a\nb' = k * a - b\nc' = -c")] // Exchange.
    [InlineData("a' = c - k * a\nb' = k * a - b\nc' = b - 2 * c")] // A cycle that leaks.
    [InlineData("a' = 2 * c - 2 * k * a^2\nb' = k * a^2 - b\nc' = b - c")] // A dimer that comes apart.
    [InlineData("a' = c - k * a * b\nb' = c - k * a * b\nc' = k * a * b - c")] // Binding.
    [InlineData("a' = b - k * a / (1 + a)\nb' = k * a / (1 + a) - b\nc' = -c")] // An enzyme.
    [InlineData("a' = (b - k * a) / 0.3\nb' = (k * a - b) / 7\nc' = -c")] // Two volumes.
    [InlineData("a' = b - k * exp(-t) * a\nb' = k * exp(-t) * a - b\nc' = -c")] // A stimulus that fades.
    public void A_cycle_that_only_converts_matter_multiplies_nothing(string rates) =>
        Assert.DoesNotContain(SpeciesRole.Amplifier, Roles(rates + Amounts));

    [Theory]
    [InlineData("a' = k * a * b - a\nb' = c - k * a * b\nc' = a - c")] // An epidemic, with waning immunity.
    [InlineData("a' = k * b - a\nb' = k * a - b\nc' = -c")] // Each makes the other.
    [InlineData("a' = 2 * b - k * a\nb' = k * a - b\nc' = -c")] // A cell cycle.
    [InlineData("a' = 1.000001 * b - k * a\nb' = k * a - b\nc' = -c")] // The least gain.
    [InlineData("a' = 2 * share * b - k * a\nb' = k * a - b\nc' = -c")] // A gain for some draws.
    [InlineData("a' = b + c - k * a\nb' = k * a - b\nc' = k * a - c")] // Two products that both return.
    [InlineData("a' = 2 * c - k * a * b\nb' = 1 - k * a * b\nc' = k * a * b - c")] // A virus that bursts its cell.
    [InlineData("a' = b - k * a\nb' = k * a - b\nc' = -c\nat 1: a = 1000 * a")] // An event.
    [InlineData("a' = b - (k - 3) * a\nb' = (k - 3) * a - b\nc' = -c")] // A rate below zero.
    public void Any_way_to_multiply_is_seen(string rates) =>
        Assert.Equal(SpeciesRole.Amplifier, Roles(rates + Amounts)[0]);

    // A linear network multiplies just when its matrix has an eigenvalue with a positive real part.
    [Fact]
    public void No_linear_network_that_grows_is_taken_for_a_conversion()
    {
        Gen<int> species = Gen.Int[0, Species - 1];
        Gen<Reaction> reactions = Gen.Select(
            species,
            Gen.Double[0.1, 10],
            Gen.Select(species, Gen.Int[0, Yields.Length - 1].Select(place => Yields[place])).Array[0, 2],
            (reactant, constant, products) => new Reaction(reactant, constant, products)
        );
        int growing = 0;
        int convertingCycles = 0;
        reactions
            .Array[2, 6]
            .Sample(
                network =>
                {
                    Matrix<double> slopes = Slopes(network);
                    bool grows = slopes.Evd().EigenValues.Any(value => value.Real > 1e-6);
                    bool isFollowed = Roles(Text(network)).Contains(SpeciesRole.Amplifier);
                    bool hasCycle = slopes
                        .EnumerateIndexed()
                        .Any(each => each.Item1 < each.Item2 && each.Item3 * slopes[each.Item2, each.Item1] > 0);
                    growing += grows ? 1 : 0;
                    convertingCycles += hasCycle && !isFollowed ? 1 : 0;
                    Assert.True(isFollowed || !grows, Text(network));
                },
                seed: "0000Converts",
                iter: 1500,
                threads: 1
            );
        Assert.True(growing > 50 && convertingCycles > 20, $"{growing} grew, and {convertingCycles} only converted.");
    }

    [Fact]
    public void A_converting_cycle_is_still_followed_where_it_seeds_growth() =>
        Assert.Equal(
            [SpeciesRole.Seed, SpeciesRole.Seed, SpeciesRole.Amplifier],
            Roles("a' = b - k * a\nb' = k * a - 2 * b\nc' = b + (t > 30) * c" + Amounts)
        );

    private static SpeciesRole[] Roles(string model) => TestModel.Compile(TestModel.Parse(model), new()).Analysis.Roles;

    private static Matrix<double> Slopes(Reaction[] network)
    {
        Matrix<double> slopes = Matrix<double>.Build.Dense(Species, Species);
        foreach (Reaction reaction in network)
        {
            for (int species = 0; species < Species; species++)
            {
                slopes[species, reaction.Reactant] += reaction.Change(species) * reaction.Constant;
            }
        }

        return slopes;
    }

    private static string Text(Reaction[] network)
    {
        IEnumerable<string> priors = network.Select((_, index) => $"k{index} ~ uniform(0.1, 10)");
        IEnumerable<string> equations = Enumerable.Range(0, Species).Select(Equation);
        return string.Join('\n', priors.Concat(equations));

        string Equation(int species)
        {
            IEnumerable<string> terms = network.Select(
                (each, index) => $"({each.Change(species)}) * k{index} * x{each.Reactant}"
            );
            return $"x{species}' = {string.Join(" + ", terms)}\nx{species}(0) = 1";
        }
    }

    private sealed record Reaction(int Reactant, double Constant, (int Species, double Yield)[] Products)
    {
        public double Change(int species) =>
            Products.Where(product => product.Species == species).Sum(product => product.Yield)
            - (species == Reactant ? 1 : 0);
    }
}
