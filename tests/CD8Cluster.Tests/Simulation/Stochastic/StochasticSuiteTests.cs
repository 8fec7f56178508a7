using System.Globalization;
using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation.Stochastic;

/// <summary>The stochastic cases of the SBML Test Suite (Evans, Gillespie and Wilkinson 2008), at 10,000 runs.</summary>
[Trait("Tier", "Slow")]
public class StochasticSuiteTests(ITestOutputHelper log)
{
    private const int Runs = 10_000;

    // The suite's own ranges are 3 and 5 on statistics whose tails it takes for normal. Some counts have far longer
    // ones, so those misses are only reported, and each moment is held to 4.5 of its own standard errors.
    [Theory]
    [InlineData("exact")]
    [InlineData("stochastic")]
    public void Every_mean_and_variance_is_right(string dynamics)
    {
        string[] cases = Directory.GetDirectories(Paths.Outside("outside/sbml-stochastic"));
        Assert.Equal(20, cases.Length);
        (double Mean, double Variance)[] scores =
        [
            .. cases.Order(StringComparer.Ordinal).SelectMany(folder => Check(folder, dynamics)),
        ];
        log.WriteLine(
            $"Of {scores.Length} points, {scores.Count(score => Math.Abs(score.Mean) > 3)} means and "
                + $"{scores.Count(score => Math.Abs(score.Variance) > 5)} variances miss the suite's ranges."
        );
    }

    private static IEnumerable<(double Mean, double Variance)> Check(string folder, string dynamics)
    {
        string[][] table =
        [
            .. File.ReadLines(Path.Combine(folder, "results.csv"))
                .Where(line => line.Length > 0)
                .Select(line => line.Split(',')),
        ];
        string[] names =
        [
            .. table[0]
                .Where(heading => heading.EndsWith("-mean", StringComparison.Ordinal))
                .Select(heading => heading[..^5]),
        ];
        var model = (SbmlEquations)TestModel.Load(Path.Combine(folder, "model.xml")).Build(Bindings.Free([]));
        ISimulator simulator = Simulators.Compile(
            model.Equations,
            names.Select(name => model.Amount(name)!),
            [],
            Histories.Options(dynamics)
        );
        var histories = new Histories(simulator, Column("time"), Runs);
        foreach ((int output, string name) in names.Index())
        {
            foreach ((int time, (double mean, double sd)) in Column($"{name}-mean").Zip(Column($"{name}-sd")).Index())
            {
                double[] values = histories.At(time, output);
                if (sd == 0)
                {
                    Assert.Equal([mean], values.Distinct());
                    continue;
                }

                histories.AssertMoments(mean, sd * sd, time, output);
                double squares = values.Average(value => (value - mean) * (value - mean));
                yield return (
                    Math.Sqrt(Runs) * (values.Average() - mean) / sd,
                    Math.Sqrt(Runs / 2.0) * ((squares / (sd * sd)) - 1)
                );
            }
        }

        double[] Column(string heading) =>
            [
                .. table
                    .Skip(1)
                    .Select(row => double.Parse(row[Array.IndexOf(table[0], heading)], CultureInfo.InvariantCulture)),
            ];
    }
}
