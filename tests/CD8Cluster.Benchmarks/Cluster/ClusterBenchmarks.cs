using System.Diagnostics;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Security;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Cluster;

/// <summary>
/// What a cluster costs: speed against one process, the coordinator's work for each block, its scale and its memory.
/// </summary>
internal static class ClusterBenchmarks
{
    private const int Rounds = 3;
    private const int SmallBlock = 64;
    private const int SimulatedNodes = 500;
    private const int SimulatedCores = 64;
    private const int ManyRows = 10_000_000;
    private const double RoundSeconds = 4;
    private const double SimulatedSeconds = 120;

    /// <summary>
    /// Takes the path of the example study. Workers are separate `cd8` processes, over TLS on loopback.
    /// </summary>
    public static async Task RunAsync(string studyPath, TextWriter output)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(30));
        string folder = Directory.CreateTempSubdirectory("cd8-benchmark-").FullName;
        try
        {
            using (var authority = CertificateAuthority.Create(folder, DateTimeOffset.UtcNow.AddDays(-1)))
            {
                authority.Issue(folder, "node", DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(30));
            }

            Job job = RejectionJob(StudyLoader.Load(new StudyRequest(studyPath, null, [])));
            await CompareWithOneProcessAsync(job, folder, output, limit.Token);
            double blockSeconds = await MeasureBlocksAsync(job, folder, output, limit.Token);
            Simulate(blockSeconds, output);
            await MeasureMemoryAsync(studyPath, folder, output, limit.Token);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static async Task CompareWithOneProcessAsync(
        Job job,
        string certs,
        TextWriter output,
        CancellationToken limit
    )
    {
        using var bytes = new SocketBytes();
        await using WorkerPool local = await WorkerPool.StartAsync(
            new() { Threads = 2 },
            new StudyCatalog(),
            new WarningsOnly()
        );
        await using WorkerPool remote = await WorkerPool.StartAsync(
            new()
            {
                Threads = 0,
                Listen = "127.0.0.1:0",
                CertsFolder = certs,
            },
            new StudyCatalog(),
            new WarningsOnly()
        );
        using Child first = Worker(remote.Address!, certs);
        using Child second = Worker(remote.Address!, certs);
        await AwaitWorkersAsync(remote, limit);
        long draws = await WarmUpAsync(local, job, limit);
        await WarmUpAsync(remote, job, limit);

        // The two take turns, so that a change in the machine's load falls on both.
        double localSeconds = 0;
        double remoteSeconds = 0;
        double cpuSeconds = 0;
        double before = await bytes.ReadAsync();
        long blocks = remote.Status.Blocks;
        for (int round = 0; round < Rounds; round++)
        {
            localSeconds += (await TimeAsync(local, job, draws, limit)).Seconds;
            (double seconds, double cpu) = await TimeAsync(remote, job, draws, limit);
            remoteSeconds = remoteSeconds + seconds;
            cpuSeconds = cpuSeconds + cpu;
        }

        blocks = remote.Status.Blocks - blocks;
        output.WriteLine($"One process with two threads: {Rounds * draws / localSeconds:N0} draws/s");
        output.WriteLine(
            $"A coordinator and two one-thread workers: {Rounds * draws / remoteSeconds:N0} draws/s, "
                + $"{localSeconds / remoteSeconds:P1} of that"
        );
        output.WriteLine(
            "  coordinator, with its idle cost and the accepted rows: "
                + $"{cpuSeconds / remoteSeconds:P1} of a core at {blocks / remoteSeconds:N0} blocks/s; "
                + $"{cpuSeconds / blocks * 1e6:N0} us and "
                + $"{(await bytes.ReadAsync() - before) / blocks:N0} bytes a block"
        );
    }

    /// <summary>
    /// Blocks are made tiny, so that their cost stands clear of timers and heartbeats. Returns the CPU seconds for
    /// each.
    /// </summary>
    private static async Task<double> MeasureBlocksAsync(
        Job job,
        string certs,
        TextWriter output,
        CancellationToken limit
    )
    {
        using var bytes = new SocketBytes();
        await using WorkerPool pool = await WorkerPool.StartAsync(
            new()
            {
                Threads = 0,
                Listen = "127.0.0.1:0",
                CertsFolder = certs,
                BlockSize = SmallBlock,
            },
            new StudyCatalog(),
            new WarningsOnly()
        );
        using Child first = Worker(pool.Address!, certs);
        using Child second = Worker(pool.Address!, certs);
        await AwaitWorkersAsync(pool, limit);
        long draws = await WarmUpAsync(pool, job, limit);

        long blocks = pool.Status.Blocks;
        double before = await bytes.ReadAsync();
        (double seconds, double cpu) = await TimeAsync(pool, job, draws, limit);
        blocks = pool.Status.Blocks - blocks;
        output.WriteLine(
            $"Coordinator at {blocks / seconds:N0} blocks/s of {SmallBlock} draws: {cpu / blocks * 1e6:N0} us and "
                + $"{(await bytes.ReadAsync() - before) / blocks:N0} bytes a block (measured)"
        );
        output.WriteLine($"  one core is full at {blocks / cpu:N0} blocks/s (projected)");
        return cpu / blocks;
    }

    private static void Simulate(double blockSeconds, TextWriter output)
    {
        (double efficiency, double blocksPerSecond, double coreShare) = SimulatedScale.Run(
            SimulatedNodes,
            SimulatedCores,
            SimulatedSeconds
        );
        output.WriteLine(
            $"{SimulatedNodes} simulated nodes of {SimulatedCores} cores, on a job of {SimulatedSeconds} s: "
                + $"{efficiency:P1} of the ideal speed, {blocksPerSecond:N0} blocks/s"
        );
        output.WriteLine(
            $"  scheduling and folding take {coreShare:P1} of a core (measured); with remoting, "
                + $"{coreShare + (blocksPerSecond * blockSeconds):P0} (projected, without Akka's gossip)"
        );
    }

    // One early observation makes solves cheap and leaves the rows as wide as the example's.
    private static async Task MeasureMemoryAsync(
        string studyPath,
        string folder,
        TextWriter output,
        CancellationToken limit
    )
    {
        string data = Path.Combine(folder, "one-point.csv");
        await File.WriteAllTextAsync(data, "donor,day,f8\nA,0.01,0.001\n", limit);
        long started = Stopwatch.GetTimestamp();
        using var coordinator = Child.Cd8(
            "run",
            studyPath,
            "--out",
            Path.Combine(folder, "run"),
            "--data",
            data,
            "--set",
            "sampler.tolerance=1e9",
            "--set",
            $"sampler.accept={ManyRows / 2}",
            "--threads",
            "0",
            "--listen",
            "127.0.0.1:0",
            "--certs",
            folder
        );
        string address = await coordinator.AddressAsync().WaitAsync(limit);
        using Child first = Worker(address, folder);
        using Child second = Worker(address, folder);
        (_, _, long peak) = await coordinator.WaitAsync(limit);
        output.WriteLine(
            $"Coordinator with {ManyRows:N0} accepted rows, through to Parquet and the summary: "
                + $"peak {peak / 1e6:N0} MB, in {Stopwatch.GetElapsedTime(started).TotalSeconds:N0} s"
        );
    }

    /// <summary>The first model's job, as `cd8 run` would set it.</summary>
    private static Job RejectionJob(Study study)
    {
        StudyModel model = study.Models[0];
        var stage = new PriorDistanceStage("benchmark", study.RequireSampler().Tolerance!.Value)
        {
            Model = model.Name,
            Accuracy = Preflight.Run(study).Accuracies[model.Name],
        };
        return study.JobFor(stage, stage.Layout(model).Width, new(long.MaxValue));
    }

    private static Child Worker(string address, string certs) =>
        Child.Cd8("worker", "--join", address, "--threads", "1", "--certs", certs, "--max-time", "30m");

    private static async Task AwaitWorkersAsync(WorkerPool pool, CancellationToken limit)
    {
        while (pool.Status.Nodes < 2)
        {
            await Task.Delay(50, limit);
        }
    }

    /// <summary>Compiles and warms everything, and returns the draws that fill a round.</summary>
    private static async Task<long> WarmUpAsync(WorkerPool pool, Job job, CancellationToken limit)
    {
        const long Draws = 400_000;
        await TimeAsync(pool, job, Draws, limit);
        return (long)(Draws * RoundSeconds / (await TimeAsync(pool, job, Draws, limit)).Seconds);
    }

    private static async Task<(double Seconds, double CpuSeconds)> TimeAsync(
        WorkerPool pool,
        Job job,
        long draws,
        CancellationToken limit
    )
    {
        long started = Stopwatch.GetTimestamp();
        TimeSpan cpu = Environment.CpuUsage.TotalTime;
        await pool.RunAsync(job with { DrawLimit = draws }, new DiscardingLog(), limit);
        return (Stopwatch.GetElapsedTime(started).TotalSeconds, (Environment.CpuUsage.TotalTime - cpu).TotalSeconds);
    }
}
