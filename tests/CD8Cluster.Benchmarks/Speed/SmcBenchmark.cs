using System.Diagnostics;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Runs;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>How much of the time workers have work, with the pauses between generations counted in.</summary>
internal static class SmcBenchmark
{
    public static async Task RunAsync(string studyPath, Tools tools)
    {
        const int threads = 2;
        Study study = StudyLoader.Load(
            new StudyRequest(studyPath, null, ["sampler.method=smc", "sampler.accept=10000"])
        );
        await using var session = new Session(new() { Threads = threads }, new WarningsOnly());
        using var run = StudyRun.Open(study, tools.NewFolder(), session, CancellationToken.None);
        var clock = Stopwatch.StartNew();
        Fit fit = await study.RequireSampler().FitAsync(run.Models());
        double seconds = clock.Elapsed.TotalSeconds;
        Console.WriteLine(
            $"10,000 particles, {fit.Models.Sum(model => model.Effort.Draws):N0} draws in {seconds:F1} s: "
                + $"{threads} workers were busy {session.Status!.BusySeconds / threads / seconds:0%} of the time"
        );
    }
}
