using System.Diagnostics;
using System.Globalization;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>The exact jump process on one thread, against the direct method written by hand for one epidemic.</summary>
internal static class JumpBenchmark
{
    private const int Rounds = 9;
    private const int Draws = 49_152;
    private const int Batch = 4096;

    private const string Epidemic = """
        beta ~ uniform(0.5, 3)
        gamma ~ uniform(0.1, 1)
        species S = 762, I = 1
        S + I -> 2 I ; beta * S * I / 763
        I -> ; gamma * I
        output I
        """;

    public static void Run(Tools tools)
    {
        string path = $"{tools.NewFolder()}.model";
        File.WriteAllText(path, Epidemic);
        var files = new DiskFiles();
        IModelSource source = ModelLoader.Load(files.Open(path, null), files);
        foreach (VectorWidth width in (VectorWidth[])[VectorWidth.Bits256, VectorWidth.Bits512])
        {
            var options = new SolverOptions
            {
                Dynamics = Simulators.All.Single(own => own.Name == "exact"),
                Width = width,
            };
            ISimulator simulator = Simulators.Compile(
                source.Build(Bindings.Free(source.Priors)).Equations,
                ["beta", "gamma"],
                options
            );
            var solver = new TrajectorySolver(simulator, [.. Enumerable.Range(1, 14).Select(day => (double)day)]);
            var prior = new JointPrior(source.Priors);
            Time(solver, prior);

            // The contenders take turns, so that a change in the machine's speed falls on both.
            (Timing Theirs, Timing Ours)[] rounds =
            [
                .. Enumerable.Range(0, Rounds).Select(_ => (Yardstick(tools), Time(solver, prior))),
            ];
            Console.WriteLine(
                $"{64 * (int)width} bits: {Tools.Median(rounds.Select(round => round.Ours.Microseconds)):F2} µs a draw, "
                    + $"against {Tools.Median(rounds.Select(round => round.Theirs.Microseconds)):F2} in C++: "
                    + $"{Tools.Median(rounds.Select(round => round.Theirs.Microseconds / round.Ours.Microseconds)):F2} times as fast. "
                    + $"The mean of I on day 5 is {rounds[0].Ours.MeanOnDay5:F1}, against {rounds[0].Theirs.MeanOnDay5:F1}."
            );
        }
    }

    private static Timing Yardstick(Tools tools)
    {
        string[] fields = tools.Run("gillespie", $"{Draws}").Output.Split(' ', '=');
        return new(
            double.Parse(fields[5], CultureInfo.InvariantCulture),
            double.Parse(fields[3], CultureInfo.InvariantCulture)
        );
    }

    // The yardstick draws from the prior too.
    private static Timing Time(TrajectorySolver solver, JointPrior prior)
    {
        double sum = 0;
        var clock = Stopwatch.StartNew();
        for (int first = 0; first < Draws; first += Batch)
        {
            var key = new StreamKey(1, (ulong)first);
            solver.Solve(prior.Sample(key, Batch), Batch, new(key, 0));
            for (int draw = 0; draw < Batch; draw++)
            {
                sum += solver.Outputs(draw, 4)[0];
            }
        }

        return new(clock.Elapsed.TotalMicroseconds / Draws, sum / Draws);
    }

    private readonly record struct Timing(double Microseconds, double MeanOnDay5);
}
