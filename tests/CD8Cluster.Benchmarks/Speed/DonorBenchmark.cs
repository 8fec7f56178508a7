using System.Diagnostics;
using System.Text;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Runs;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>How the likelihood sampler's cost grows with the donors, and whether it finds their population.</summary>
internal static class DonorBenchmark
{
    private const int Particles = 128;
    private const int MaxMoves = 12;

    private const string Model = "rate = 1\nlevel = 1\ny' = -rate * y\ny(0) = level\noutput y\n";

    private const string Settings = """
        data = "data.csv"
        models.decay.file = "decay.model"
        [priors]
        rate_pop = "lognormal(-1, 1)"
        rate_spread = "half_normal(0.5)"
        level_pop = "lognormal(2, 1)"
        level_spread = "half_normal(0.5)"
        sigma = "half_normal(0.5)"
        [per_donor]
        rate = "lognormal(log(rate_pop), rate_spread)"
        level = "lognormal(log(level_pop), level_spread)"
        [observe.y]
        noise = "lognormal"
        sd = "sigma"
        [sampler]
        method = "likelihood"
        """;

    // In the order of the priors.
    private static readonly double[] Truth = [0.5, 0.3, 10, 0.4, 0.2];

    public static async Task RunAsync(Tools tools)
    {
        foreach (int donors in (int[])[12, 120, 1200])
        {
            string folder = Directory.CreateDirectory(tools.NewFolder()).FullName;
            File.WriteAllText(Path.Combine(folder, "decay.model"), Model);
            File.WriteAllText(Path.Combine(folder, "study.toml"), Settings);
            File.WriteAllText(Path.Combine(folder, "data.csv"), Simulate(donors));
            await FitAsync(folder, donors);
            Directory.Delete(folder, recursive: true);
        }
    }

    // Each donor is measured four times, on days of its own.
    private static string Simulate(int donors)
    {
        var table = new StringBuilder("donor,day,y\n");
        RandomStream random = StreamKey.For(1, "", "donors").Stream(donors);
        for (int donor = 0; donor < donors; donor++)
        {
            double rate = Truth[0] * Math.Exp(Truth[1] * random.NextNormal());
            double level = Truth[2] * Math.Exp(Truth[3] * random.NextNormal());
            for (int visit = 0; visit < 4; visit++)
            {
                double day = Math.Round((2 * visit) + random.NextUniform(), 3);
                double value = level * Math.Exp((Truth[4] * random.NextNormal()) - (rate * day));
                table.Append(System.Globalization.CultureInfo.InvariantCulture, $"D{donor},{day},{value:G6}\n");
            }
        }

        return table.ToString();
    }

    private static async Task FitAsync(string folder, int donors)
    {
        string[] budget = [$"sampler.accept={Particles}", $"sampler.max_moves={MaxMoves}"];
        Study study = StudyLoader.Load(new StudyRequest(Path.Combine(folder, "study.toml"), null, budget));
        await using var session = new Session(new() { Threads = 2 }, new WarningsOnly());
        using var run = StudyRun.Open(study, Path.Combine(folder, "run"), session, CancellationToken.None);
        var clock = Stopwatch.StartNew();
        Fit fit = await study.RequireSampler().FitAsync(run.Models());
        double seconds = clock.Elapsed.TotalSeconds;

        // A sweep is a move of every donor and a move of the population, for every particle.
        double sweeps = fit.Models[0].Effort.Draws / (2.0 * Particles);
        long bytes = new DirectoryInfo(folder)
            .EnumerateFiles("*", SearchOption.AllDirectories)
            .Sum(file => file.Length);
        Console.WriteLine(
            $"{donors:N0} donors: {sweeps:N0} sweeps in {seconds:F1} s, {1e3 * seconds / sweeps:G3} ms a sweep, "
                + $"{bytes >> 20:N0} MB"
        );
        ModelSummary summary = Summariser.Summarise(RunResults.Of(study, fit)).Answer.Models[0];
        foreach ((ParameterSummary found, double truth) in summary.Parameters.Zip(Truth))
        {
            Console.WriteLine($"  {found.Name}: {found.Mean:G3} ± {found.Sd:G2}, and truly {truth}");
        }
    }
}
