using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Actors;

/// <summary>The built `cd8` as separate processes, on the example study.</summary>
[Trait("Tier", "Slow")]
public sealed partial class ProcessTests : IDisposable
{
    // Rows come quickly, but the run cannot finish before its faults have been dealt.
    private const string Loose = "sampler.tolerance=6";
    private const string Endless = "sampler.accept=100000000";

    private static readonly string Study = Paths.Example("yfv/study.toml");
    private readonly TempFolder folder = new();
    private readonly List<Cd8Process> started = [];

    public void Dispose()
    {
        started.ForEach(process => process.Dispose());
        folder.Dispose();
    }

    [Fact]
    public async Task Three_workers_over_tls_give_the_rows_of_one_process_though_one_is_killed_and_one_paused()
    {
        (await Cd8Process.RunAsync(folder.Root, "certs", "certs", "--node", "workers")).Expect(0);
        Cd8Process coordinator = Coordinate(
            "127.0.0.1:0",
            "--certs",
            "certs",
            "--cluster-config",
            folder.Write("hasty.conf", "cd8.silence-limit = 4 s")
        );
        string address = await AddressOf(coordinator);
        Cd8Process[] workers = [.. Enumerable.Range(0, 3).Select(_ => Work(address, "--certs", "certs/workers"))];

        JsonNode status = null!;
        for (int tries = 0; status?["nodes"]!.AsArray().Count(node => (long)node!["draws"]! > 0) != 3; tries++)
        {
            Assert.True(tries < 60, coordinator.Error);
            status = (
                await Cd8Process.RunAsync(
                    folder.Root,
                    "status",
                    "--join",
                    address,
                    "--certs",
                    "certs/workers",
                    "--json"
                )
            )
                .Expect(0)
                .Json;
        }

        Assert.Equal((3, 3, 2), ((int)status["node_count"]!, (int)status["threads"]!, status["jobs"]!.AsArray().Count));
        workers[0].Kill();
        await workers[1].SignalAsync("STOP");

        // Saved rows have no gaps, so by now they have passed the ranges that those two held.
        await coordinator.WaitUntilAsync(() =>
            coordinator.Error.Contains($"/{workers[0].Id} is gone", StringComparison.Ordinal)
        );
        await Advances(coordinator);
        await workers[1].SignalAsync("CONT");
        await StopFinishAndCompare(coordinator);
        Assert.Contains("joined from", File.ReadAllText(folder["cluster/run.log"]), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_killed_coordinator_resumes_and_its_worker_returns_by_itself()
    {
        Cd8Process first = Coordinate("127.0.0.1:0");
        string address = await AddressOf(first);
        Cd8Process worker = Work(address);
        await Advances(first);
        first.Kill();
        long saved = Saved("dpm").Draws;

        Cd8Process second = Coordinate(address);
        await Advances(second);
        await worker.SignalAsync("TERM");
        Cd8Result left = (await worker.WaitAsync()).Expect(3);

        Assert.Equal((true, ""), (Regex.Count(left.Error, "Joined the coordinator") >= 2, left.Output));
        await StopFinishAndCompare(second);
        Assert.Contains(
            $"resumed after {saved} draws",
            File.ReadAllText(folder["cluster/run.log"]),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_tolerance_that_accepts_every_draw_gets_through()
    {
        string[] settings = ["--set", "sampler.tolerance=1e9", "--set", "sampler.accept=10000", "--json"];
        Cd8Process coordinator = Start([
            "run",
            Study,
            "--out",
            "cluster",
            "--threads",
            "0",
            "--listen",
            "127.0.0.1:0",
            .. settings,
        ]);
        Work(await AddressOf(coordinator));

        Assert.All((await coordinator.WaitAsync()).Expect(0).Json["models"]!.AsArray(), model =>
            Assert.Equal((10_000, 10_000), ((int)model!["draws"]!, (int)model["accepted"]!))
        );
        await CompareWithQuietRun(settings);
    }

    [Fact]
    public async Task A_data_file_of_five_megabytes_reaches_a_worker()
    {
        IEnumerable<string> rows = Enumerable
            .Range(0, 130_000)
            .Select(i =>
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"synthetic-donor-number-{i / 2:D6},{14 + (i % 2 * 16)},{0.01 + (i % 977 * 1e-5):F5}"
                )
            );
        string data = folder.Write("large.csv", $"donor,day,f8\n{string.Join('\n', rows)}\n");
        Assert.True(new FileInfo(data).Length > 5_000_000);
        string[] settings =
        [
            "--data",
            data,
            "--set",
            "sampler.distance=euclidean",
            "--set",
            "sampler.tolerance=1e9",
            "--set",
            "sampler.accept=20",
        ];
        Cd8Process coordinator = Start([
            "run",
            Study,
            "--out",
            "cluster",
            "--threads",
            "0",
            "--listen",
            "127.0.0.1:0",
            .. settings,
        ]);
        Work(await AddressOf(coordinator));

        (await coordinator.WaitAsync()).Expect(0);
        await CompareWithQuietRun(settings);
    }

    [Fact]
    public async Task Certs_keeps_keys_private_and_overwrites_nothing_unasked()
    {
        (await Cd8Process.RunAsync(folder.Root, "certs", "certs", "--node", "a")).Expect(0);
        string ca = File.ReadAllText(folder["certs/ca.key"]);
        string node = File.ReadAllText(folder["certs/a/node.key"]);

        Assert.Equal(
            ["ca.crt", "node.crt", "node.key"],
            Directory.GetFiles(folder["certs/a"]).Select(Path.GetFileName).Order()
        );
        Assert.Contains(
            "--renew",
            (await Cd8Process.RunAsync(folder.Root, "certs", "certs", "--node", "a")).Expect(2).Error,
            StringComparison.Ordinal
        );
        Assert.Equal(node, File.ReadAllText(folder["certs/a/node.key"]));
        (await Cd8Process.RunAsync(folder.Root, "certs", "certs", "--node", "a", "--renew")).Expect(0);
        Assert.Equal(
            (true, false),
            (ca == File.ReadAllText(folder["certs/ca.key"]), node == File.ReadAllText(folder["certs/a/node.key"]))
        );
        foreach (string key in Directory.GetFiles(folder.Root, "*.key", SearchOption.AllDirectories))
        {
            Assert.True(
                OperatingSystem.IsWindows()
                    || File.GetUnixFileMode(key) == (UnixFileMode.UserRead | UnixFileMode.UserWrite),
                key
            );
        }
    }

    [Theory]
    [InlineData("worker --join CLOSED --threads 0", 2, "--threads is 0")]
    [InlineData("worker --join CLOSED --idle-exit soon", 2, "--idle-exit is 'soon'")]
    [InlineData("worker --join CLOSED --idle-exit 0.2", 0, "--idle-exit")]
    [InlineData("status --join CLOSED", 1, "Cannot reach the coordinator")]
    [InlineData("certs certs --node ../up", 2, "--node is '../up'")]
    [InlineData("run STUDY --threads 0", 2, "--listen")]
    [InlineData("worker --join CLOSED --advertise 0.0.0.0:1", 2, "nobody can dial")]
    [InlineData("run STUDY --insecure", 2, "does nothing without --listen")]
    public async Task Commands_explain_themselves(string line, int exitCode, string expected)
    {
        using var port = new ClosedPort();
        string[] arguments =
        [
            .. line.Split(' ')
                .Select(word =>
                    word switch
                    {
                        "CLOSED" => port.Address,
                        "STUDY" => Study,
                        _ => word,
                    }
                ),
        ];

        Assert.Contains(
            expected,
            (await Cd8Process.RunAsync(folder.Root, arguments)).Expect(exitCode).Error,
            StringComparison.Ordinal
        );
    }

    private static async Task<string> AddressOf(Cd8Process coordinator)
    {
        await coordinator.WaitUntilAsync(() => Listening().IsMatch(coordinator.Error));
        return Listening().Match(coordinator.Error).Groups[1].Value;
    }

    [GeneratedRegex(@"Listening on (\S+)")]
    private static partial Regex Listening();

    private Cd8Process Start(string[] arguments)
    {
        started.Add(new(folder.Root, arguments));
        return started[^1];
    }

    private Cd8Process Coordinate(string listen, params string[] more) =>
        Start([
            "run",
            Study,
            "--out",
            "cluster",
            "--threads",
            "0",
            "--listen",
            listen,
            "--set",
            Loose,
            "--set",
            Endless,
            .. more,
        ]);

    private Cd8Process Work(string address, params string[] more) =>
        Start(["worker", "--join", address, "--threads", "1", "--max-time", "10m", .. more]);

    private JobProgress Saved(string model) =>
        JobJournal.Read(folder[$"cluster/work/{model}/rejection.journal"]).Progress;

    private Task Advances(Cd8Process coordinator)
    {
        long dpm = Saved("dpm").Draws;
        long ipm = Saved("ipm").Draws;
        return coordinator.WaitUntilAsync(() => Saved("dpm").Draws > dpm && Saved("ipm").Draws > ipm);
    }

    /// <summary>
    /// Stops the run, ends it just past what was saved, so that every saved row is used, and compares it with a quiet
    /// one.
    /// </summary>
    private async Task StopFinishAndCompare(Cd8Process coordinator)
    {
        await coordinator.SignalAsync("TERM");
        (await coordinator.WaitAsync()).Expect(3);
        string[] settings =
        [
            "--set",
            Loose,
            "--set",
            Endless,
            "--set",
            $"sampler.max_draws={Math.Max(Saved("dpm").Draws, Saved("ipm").Draws) + 100}",
        ];
        (await Cd8Process.RunAsync(folder.Root, ["run", Study, "--out", "cluster", .. settings])).Expect(3);
        await CompareWithQuietRun(settings, exitCode: 3);
    }

    private async Task CompareWithQuietRun(string[] settings, int exitCode = 0)
    {
        (await Cd8Process.RunAsync(folder.Root, ["run", Study, "--out", "quiet", .. settings])).Expect(exitCode);
        Assert.All(["posterior/dpm.parquet", "posterior/ipm.parquet", "models.parquet"], name =>
            Assert.True(
                File.ReadAllBytes(folder[$"cluster/{name}"]).SequenceEqual(File.ReadAllBytes(folder[$"quiet/{name}"])),
                $"{name} differs."
            )
        );
    }
}
