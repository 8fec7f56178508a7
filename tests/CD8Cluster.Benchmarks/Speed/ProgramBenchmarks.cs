using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>What cd8 adds to the cost of a user's program, and how busy it keeps a cluster of slow ones.</summary>
internal static class ProgramBenchmarks
{
    private const int Rounds = 5;
    private const int QuickDraws = 200_000;
    private const int SlowDraws = 6000;
    private const int Workers = 20;
    private const int Threads = 8;

    private const string Trivial = """
        import json, sys
        for line in sys.stdin:
            print(json.dumps({"y": [json.loads(line)["parameters"]["x"]]}), flush=True)
        """;

    // Each copy notes when each of its draws began and ended.
    private const string Sleeper = """
        import json, os, sys, time
        spans = open(f"{os.getpid()}.spans", "w")
        for line in sys.stdin:
            began, request = time.time(), json.loads(line)
            time.sleep(request["parameters"]["x"])
            print(request["seed"], began, time.time(), file=spans, flush=True)
            print(json.dumps({"y": [request["parameters"]["x"]]}), flush=True)
        """;

    /// <summary>One thread of `cd8 run`, against a loop that pipes the program the very same requests.</summary>
    public static async Task OverheadAsync(Tools tools)
    {
        string study = WriteStudy(tools, Trivial, QuickDraws);
        string folder = Path.GetDirectoryName(study)!;
        await JobSecondsAsync(
            tools,
            study,
            "--set",
            "models.m.command=['sh', '-c', 'tee requests | python3 model.py']"
        );
        byte[][] requests =
        [
            .. File.ReadLines(Path.Combine(folder, "requests"))
                .Take(QuickDraws)
                .Select(line => Encoding.ASCII.GetBytes($"{line}\n")),
        ];

        // The two take turns, so that a change in the machine's load falls on both.
        List<(double Bare, double Ours)> rounds = [];
        for (int round = 0; round < Rounds; round++)
        {
            rounds.Add(
                (BareSeconds(folder, requests) / requests.Length, await JobSecondsAsync(tools, study) / QuickDraws)
            );
        }

        Console.WriteLine($"A bare loop: {1e6 * Tools.Median(rounds.Select(round => round.Bare)):F1} us a request");
        Console.WriteLine(
            $"cd8: {1e6 * Tools.Median(rounds.Select(round => round.Ours)):F1} us a draw, "
                + $"{Tools.Median(rounds.Select(round => round.Ours / round.Bare)):F2} times that"
        );
    }

    /// <summary>Busy time is the programs' own record, from the last copy's start to the last draw's.</summary>
    public static async Task BusyAsync(Tools tools)
    {
        string study = WriteStudy(tools, Sleeper, SlowDraws);
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(15));
        using Child coordinator = Child.Cd8(
            "run",
            study,
            "--out",
            tools.NewFolder(),
            "--threads",
            "0",
            "--listen",
            "127.0.0.1:0"
        );
        string address = await coordinator.AddressAsync();
        Child[] workers =
        [
            .. Enumerable
                .Range(0, Workers)
                .Select(_ => Child.Cd8("worker", "--join", address, "--threads", $"{Threads}", "--allow", study)),
        ];
        try
        {
            await coordinator.WaitAsync(limit.Token);
        }
        finally
        {
            Array.ForEach(workers, worker => worker.Dispose());
        }

        Span[][] copies =
        [
            .. Directory
                .GetFiles(Path.GetDirectoryName(study)!, "*.spans")
                .Select(file => File.ReadLines(file).Select(Span.Parse).ToArray()),
        ];
        Span[] draws = [.. copies.SelectMany(spans => spans).OrderBy(span => span.Began)];
        double from = copies
            .Where(spans => spans.Length > 0)
            .Select(spans => spans[0].Began)
            .Order()
            .ElementAt((Workers * Threads) - 1);

        // Later draws are the report's.
        double until = draws[SlowDraws - 1].Began;
        double busy = draws.Sum(span => Math.Max(0, Math.Min(span.Ended, until) - Math.Max(span.Began, from)));
        Console.WriteLine(
            $"{Workers} workers of {Threads} threads: {busy / (Workers * Threads * (until - from)):P1} busy for "
                + $"{until - from:F0} s, with {copies.Length} copies of the program started and "
                + $"{draws.Length - draws.DistinctBy(span => span.Seed).Count()} draws made twice"
        );
    }

    private static string WriteStudy(Tools tools, string program, int draws)
    {
        string folder = Directory.CreateDirectory(tools.NewFolder()).FullName;
        File.WriteAllText(Path.Combine(folder, "model.py"), program);
        File.WriteAllText(Path.Combine(folder, "data.csv"), "y\n1\n");
        File.WriteAllText(
            Path.Combine(folder, "study.toml"),
            $"""
            data = "data.csv"
            observe.y.noise = "none"
            sampler.tolerance = 0.05
            sampler.draws = {draws}
            [models.m]
            command = ["python3", "model.py"]
            files = ["model.py"]
            outputs = ["y"]
            priors.x = "loguniform(0.1, 10)"
            """
        );
        return Path.Combine(folder, "study.toml");
    }

    // From the start of the run's job to its end, as its log has them.
    private static async Task<double> JobSecondsAsync(Tools tools, string study, params string[] more)
    {
        string folder = tools.NewFolder();
        using Child run = Child.Cd8(["run", study, "--out", folder, "--threads", "1", .. more]);
        await run.WaitAsync();
        DateTimeOffset[] times =
        [
            .. from line in File.ReadLines(Path.Combine(folder, "run.log"))
            where line.Contains("m/rejection: ", StringComparison.Ordinal)
            select DateTimeOffset.Parse(line.Split(' ')[0], CultureInfo.InvariantCulture),
        ];
        return (times[^1] - times[0]).TotalSeconds;
    }

    private static double BareSeconds(string folder, byte[][] requests)
    {
        using Process python = Process.Start(
            new ProcessStartInfo("python3", "model.py")
            {
                WorkingDirectory = folder,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            }
        )!;
        byte[] answer = new byte[4096];
        Ask(requests[0]);
        var clock = Stopwatch.StartNew();
        Array.ForEach(requests, Ask);
        double seconds = clock.Elapsed.TotalSeconds;
        python.StandardInput.Close();
        python.WaitForExit();
        return seconds;

        void Ask(byte[] request)
        {
            python.StandardInput.BaseStream.Write(request);
            while (answer[python.StandardOutput.BaseStream.ReadAtLeast(answer, 1) - 1] != '\n') { }
        }
    }

    private sealed record Span(string Seed, double Began, double Ended)
    {
        public static Span Parse(string line)
        {
            string[] words = line.Split(' ');
            return new(
                words[0],
                double.Parse(words[1], CultureInfo.InvariantCulture),
                double.Parse(words[2], CultureInfo.InvariantCulture)
            );
        }
    }
}
