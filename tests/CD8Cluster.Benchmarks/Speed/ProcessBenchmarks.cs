using System.Text.Json.Nodes;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>
/// The installed tool on the example study, from launch to exit. It takes turns with the yardstick, and with the cd8
/// that CD8_EARLIER names, if any.
/// </summary>
internal sealed class ProcessBenchmarks(string study, Tools tools)
{
    private const int YardstickDraws = 5000;

    private static readonly string? Earlier = Environment.GetEnvironmentVariable("CD8_EARLIER");

    private static readonly Case[] Cases =
    [
        new("As shipped, two threads", Rounds: 7, Threads: 2),
        new("accept = 10, two threads", Rounds: 7, Threads: 2, "sampler.accept=10"),
        new("accept = 20000, one thread", Rounds: 3, Threads: 1, "sampler.accept=20000"),
        new(
            "accept = 20000, one thread, 256 bits",
            Rounds: 3,
            Threads: 1,
            "sampler.accept=20000",
            "solver.vector_bits=256"
        ),
        new("accept = 20000, two threads", Rounds: 1, Threads: 2, "sampler.accept=20000"),
    ];

    public void Run()
    {
        bool isWiderThan256 = Processor.Widest > VectorWidth.Bits256;
        foreach (Case tried in Cases.Where(own => isWiderThan256 || !own.Settings.Contains("solver.vector_bits=256")))
        {
            Round[] rounds = [.. Enumerable.Range(0, tried.Rounds).Select(_ => Race(tried))];
            string earlier = Earlier is null
                ? ""
                : $", {Median(round => round.EarlierSeconds / round.Ours.Seconds):F2} times the earlier cd8 "
                    + $"({Median(round => round.EarlierSeconds):F2} s)";
            Console.WriteLine(
                $"{tried.Name}: {rounds[0].Ours.Draws.Sum():N0} draws in {Median(round => round.Ours.Seconds):F2} s, "
                    + $"peak {Median(round => round.Ours.PeakBytes >> 20):F0} MB; "
                    + $"{Median(round => round.YardstickSeconds / round.Ours.Seconds):F1} times the yardstick{earlier}"
            );

            double Median(Func<Round, double> figure) => Tools.Median(rounds.Select(figure));
        }
    }

    private Round Race(Case tried)
    {
        double[] before = YardstickMicroseconds();
        Timed ours = Time("cd8", tried);
        double[] after = YardstickMicroseconds();
        double yardstick = ours.Draws.Select((draws, model) => draws * (before[model] + after[model]) / 2e6).Sum();
        return new(ours, yardstick, Earlier is null ? double.NaN : Time(Path.GetFullPath(Earlier), tried).Seconds);
    }

    private double[] YardstickMicroseconds() =>
        [.. ((string[])["dpm", "ipm"]).Select(model => tools.YardstickMicroseconds(model, "rk4", YardstickDraws))];

    private Timed Time(string program, Case tried)
    {
        string[] arguments = ["run", study, "--json", "--out", tools.NewFolder(), "--threads", $"{tried.Threads}"];
        IEnumerable<string> settings = tried.Settings.SelectMany(setting => (string[])["--set", setting]);
        (string output, double seconds, long peak) = tools.Run(program, [.. arguments, .. settings]);
        JsonArray models = JsonNode.Parse(output)!["models"]!.AsArray();
        return new([.. models.Select(model => (double)model!["draws"]!)], seconds, peak);
    }

    private sealed record Case(string Name, int Rounds, int Threads, params string[] Settings);

    private sealed record Timed(double[] Draws, double Seconds, long PeakBytes);

    private sealed record Round(Timed Ours, double YardstickSeconds, double EarlierSeconds);
}
