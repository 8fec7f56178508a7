using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation.Stochastic;

/// <summary>Many seeded histories of one model, and checks whose bounds are 4.5 standard errors.</summary>
internal sealed class Histories
{
    private const double Errors = 4.5;

    private readonly TrajectorySolver solver;
    private readonly int runs;

    public Histories(ISimulator simulator, double[] times, int runs, params double[] parameters)
    {
        this.runs = runs;
        solver = new(simulator, times);
        solver.Solve([.. Enumerable.Repeat(parameters, runs).SelectMany(draw => draw)], runs, new(new(7, 11), 0));
    }

    public IEnumerable<SolveStatus> Statuses => Enumerable.Range(0, runs).Select(solver.Status);

    public static SolverOptions Options(string dynamics) =>
        new() { Dynamics = Simulators.All.Single(own => own.Name == dynamics), MaxJumps = 300_000 };

    public static Histories Of(string model, string dynamics, double[] times, int runs, params double[] parameters) =>
        new(TestModel.Simulator(TestModel.Parse(model), Options(dynamics)), times, runs, parameters);

    /// <summary>The z score of a sample's mean, by the sample's own spread.</summary>
    public static double Score(double expected, double[] values)
    {
        double mean = values.Average();
        double variance = values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1);
        return mean == expected ? 0 : (mean - expected) / Math.Sqrt(variance / values.Length);
    }

    public static void AssertMean(double expected, IEnumerable<double> sample)
    {
        double[] values = [.. sample];
        double score = Score(expected, values);
        Assert.True(
            Math.Abs(score) < Errors,
            $"Expected a mean of {expected}, but got {values.Average()}: z = {score}."
        );
    }

    public double[] At(int time, int output = 0)
    {
        Assert.Equal([SolveStatus.Solved], Statuses.Distinct());
        return [.. Enumerable.Range(0, runs).Select(run => solver.Outputs(run, time)[output])];
    }

    public void AssertMoments(double mean, double variance, int time = 0, int output = 0)
    {
        double[] values = At(time, output);
        AssertMean(mean, values);
        AssertMean(variance, values.Select(value => (value - mean) * (value - mean)));
    }

    public void AssertChance(double chance, Func<double, bool> test, int time = 0, int output = 0) =>
        Assert.Equal(
            chance,
            At(time, output).Count(test) / (double)runs,
            Errors * Math.Sqrt(chance * (1 - chance) / runs)
        );
}
