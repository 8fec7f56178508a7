using CD8Cluster.Actors;
using CD8Cluster.Benchmarks.Speed;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Cluster;

/// <summary>
/// What a large population costs a cluster. The model is cheap, so what is measured is the part that more nodes cannot
/// share: the coordinator's time. The solves are then priced at several costs.
/// </summary>
internal static class PopulationBenchmark
{
    private const int Particles = 100_000;
    private const int Parameters = 12;
    private const int Cores = 64;
    private const int SmallestSlice = 8;
    private const double LeastGain = 1.1;
    private static readonly double[] SolveSeconds = [1e-5, 1e-3, 1];

    public static async Task RunAsync(Tools tools)
    {
        await MeasureAsync(tools, "method = 'likelihood'");
        await MeasureAsync(tools, "method = 'smc'\ntolerance = 2");
    }

    private static async Task MeasureAsync(Tools tools, string sampler)
    {
        Study study = StudyLoader.Load(new StudyRequest(WriteStudy(tools.NewFolder(), sampler), null, []));
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(30));
        using var bytes = new SocketBytes();
        await using WorkerPool pool = await WorkerPool.StartAsync(
            new() { Threads = 0, Listen = "127.0.0.1:0" },
            new StudyCatalog(),
            new WarningsOnly()
        );
        using Child first = Child.Cd8("worker", "--join", pool.Address!, "--threads", "1", "--max-time", "30m");
        using Child second = Child.Cd8("worker", "--join", pool.Address!, "--threads", "1", "--max-time", "30m");
        using var folder = WritableRunFolder.Open(tools.NewFolder(), study, Preflight.Run(study));
        var jobs = new List<JobCost>();
        TimeSpan before = Environment.CpuUsage.TotalTime;
        await study
            .RequireSampler()
            .FitAsync(FolderJobs.For(folder, study, async (job, _, log) =>
                {
                    await pool.RunAsync(job, log, limit.Token);
                    jobs.Add(
                        new(log.Progress.Draws, job.SolvesPerDraw, job.Stage.Bytes.Length, job.SentStage.Bytes.Length)
                    );
                }));
        double serial = (Environment.CpuUsage.TotalTime - before).TotalSeconds;

        Console.WriteLine(
            $"{study.RequireSampler().Method.Name}: {jobs.Count} jobs, "
                + $"{jobs.Sum(job => job.Indices * job.SolvesEach):N0} solves, "
                + $"{serial:F1} s of the coordinator's CPU, {await bytes.ReadAsync() / 1e6:N0} MB through its sockets"
        );
        Console.WriteLine(
            $"  every node is sent {jobs.Sum(job => job.SentBytes) / 1e6:F2} MB in all, "
                + $"and at most {jobs.Max(job => job.SentBytes) / 1e3:N0} KB "
                + $"a job; the whole stages are {jobs.Sum(job => job.WholeBytes) / 1e6:F2} MB, "
                + $"and at most {jobs.Max(job => job.WholeBytes) / 1e3:N0} KB"
        );
        foreach (double cost in SolveSeconds)
        {
            int nodes = 1;
            while (Seconds(nodes) > LeastGain * Seconds(2 * nodes))
            {
                nodes *= 2;
            }

            Console.WriteLine(
                $"  at {cost:G1} s a solve, doubling gains under 10% from {nodes:N0} nodes of {Cores} cores, "
                    + $"at {Seconds(nodes):N0} s (projected)"
            );

            double Seconds(int count) =>
                serial
                + jobs.Sum(job =>
                    cost * job.SolvesEach * Math.Max((double)job.Indices / (count * Cores), SmallestSlice)
                );
        }
    }

    // Each output is one parameter times the next, so the posterior is curved.
    private static string WriteStudy(string folder, string sampler)
    {
        int[] places = [.. Enumerable.Range(0, Parameters)];
        Write(
            "m.model",
            string.Concat(
                places.Select(i => $"p{i} ~ lognormal(0, 0.5)\noutput y{i} = p{i} * p{(i + 1) % Parameters}\n")
            )
        );
        Write(
            "data.csv",
            $"day{string.Concat(places.Select(i => $",y{i}"))}\n1{string.Concat(places.Select(_ => ",1.5"))}\n"
        );
        string observed = string.Concat(places.Select(i => $"[observe.y{i}]\nnoise = 'normal'\nsd = 0.3\n"));
        Write(
            "study.toml",
            $"data = 'data.csv'\n[models.m]\nfile = 'm.model'\n{observed}[sampler]\naccept = {Particles}\n{sampler}\n"
        );
        return Path.Combine(folder, "study.toml");

        void Write(string name, string text) => DurableFile.Write(Path.Combine(folder, name), text);
    }

    private sealed record JobCost(long Indices, int SolvesEach, long WholeBytes, long SentBytes);
}
