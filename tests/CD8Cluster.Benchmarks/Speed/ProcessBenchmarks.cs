using System.Globalization;
using System.Text.Json.Nodes;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>The installed tool on the example study, from launch to exit.</summary>
internal static class ProcessBenchmarks
{
    private const int Rounds = 3;
    private const int Accept = 20_000;

    public static async Task RunAsync(string study, Tools tools)
    {
        var ratios = new List<(double OverYardstick, double TwoThreads)>();
        for (int round = 0; round < Rounds; round++)
        {
            double[] before = Yardstick();
            (double[] draws, double one, long peak) = Run(Accept, threads: 1);
            double yardstick = draws
                .Zip(before, Yardstick())
                .Sum(model => model.First * (model.Second + model.Third) / 2e6);
            double two = Run(Accept, threads: 2).Seconds;
            ratios.Add((yardstick / one, one / two));
            Console.WriteLine(
                $"{draws.Sum():N0} draws: {one:F1} s on one thread ({draws.Sum() / one:N0} a second, "
                    + $"peak {peak >> 20} MB), {two:F1} s on two; the yardstick would take {yardstick:F0} s"
            );
        }

        Console.WriteLine(
            $"Median: {Tools.Median(ratios.Select(ratio => ratio.OverYardstick)):F1} times the yardstick; "
                + $"two threads give {Tools.Median(ratios.Select(ratio => ratio.TwoThreads)):F2} times one"
        );
        (double[] few, double seconds, long fewPeak) = Run(Accept / 10, threads: 2);
        Console.WriteLine(
            $"As shipped, on two threads: {few.Sum():N0} draws in {seconds:F1} s, peak {fewPeak >> 20} MB"
        );

        // With a budget of one small block, the log's first "done" is when that block came back.
        var launches = new List<double>();
        for (int round = 0; round < 7; round++)
        {
            string folder = tools.NewFolder();
            DateTimeOffset launched = DateTimeOffset.Now;
            tools.Run("cd8", "run", study, "--out", folder, "--set", "sampler.max_draws=8");
            string done = (await File.ReadAllLinesAsync(Path.Combine(folder, "run.log"))).First(line =>
                line.Contains(": done", StringComparison.Ordinal)
            );
            launches.Add(
                (DateTimeOffset.Parse(done.Split(' ')[0], CultureInfo.InvariantCulture) - launched).TotalSeconds
            );
        }

        Console.WriteLine($"From launch to the first block: {Tools.Median(launches):F2} s");

        double[] Yardstick() =>
            [tools.YardstickMicroseconds("dpm", "rk4", 20_000), tools.YardstickMicroseconds("ipm", "rk4", 20_000)];

        (double[] Draws, double Seconds, long Peak) Run(int accept, int threads)
        {
            (string output, double seconds, long peak) = tools.Run(
                "cd8",
                "run",
                study,
                "--json",
                "--out",
                tools.NewFolder(),
                "--threads",
                $"{threads}",
                "--set",
                $"sampler.accept={accept}"
            );
            return (
                [.. JsonNode.Parse(output)!["models"]!.AsArray().Select(model => (double)model!["draws"]!)],
                seconds,
                peak
            );
        }
    }
}
