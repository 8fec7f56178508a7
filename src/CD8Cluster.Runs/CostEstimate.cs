using System.Diagnostics;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>What a second of trial draws on one thread says about a model's cost. Distances are ascending.</summary>
internal sealed record CostEstimate(
    Effort Trial,
    double SecondsPerDraw,
    double[] Distances,
    long Accepted,
    double? DrawsNeeded
)
{
    private const int MeasuredDraws = 4096;
    private const int MaxBlock = 16_384;
    private const int MaxDraws = 1 << 22;
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(1);

    public static CostEstimate Of(Study study, StudyModel model, Accuracy accuracy)
    {
        SamplerSettings sampler = study.RequireSampler();
        (JobResult<PosteriorRow> all, double seconds) = Try(
            study,
            model,
            Trial(double.PositiveInfinity),
            MeasuredDraws
        );
        // A trained distance has no value until the run has trained it.
        double[] distances = sampler.Distance.IsTrained ? [] : [.. all.Rows().Select(row => row.Distance).Order()];
        if (sampler.FixedTolerance is not { } tolerance)
        {
            return new(Effort.Of(all.Progress), seconds, distances, 0, sampler.Draws);
        }

        // Costly draws are not made twice, so their saving from early rejection goes unmeasured.
        JobProgress near = all.Progress with { Rows = distances.Count(distance => distance <= tolerance) };
        if (!model.IsCostly)
        {
            (JobResult<PosteriorRow> accepted, seconds) = Try(study, model, Trial(tolerance), MaxDraws);
            near = accepted.Progress;
        }
        double rate = near.Rows > 0 ? (double)near.Rows / near.Draws : Evidence.ShareInterval(0, near.Draws).Upper;
        return new(Effort.Of(near), seconds, distances, near.Rows, sampler.Draws ?? (sampler.Accept / rate));

        PriorDistanceStage Trial(double accepted) => new("check", accepted) { Model = model.Name, Accuracy = accuracy };
    }

    private static (JobResult<PosteriorRow> Result, double SecondsPerDraw) Try(
        Study study,
        StudyModel model,
        PriorDistanceStage stage,
        long draws
    )
    {
        RowLayout<PosteriorRow> layout = stage.Layout(model);
        Job job = study.JobFor(stage, layout.Width, new(draws));
        IDrawMapper mapper = stage.Open(new(stage, model, study.Sampler, study.Seed))();
        var log = new MemoryJobLog();
        double secondsPerDraw = model.IsCostly ? TimeSingly(job, mapper, log) : TimeBlocks(job, mapper, log);
        return (new(log, layout, new(draws)), secondsPerDraw);
    }

    // Costly draws are uneven, so all of them count.
    private static double TimeSingly(Job job, IDrawMapper mapper, MemoryJobLog log)
    {
        var clock = Stopwatch.StartNew();
        do
        {
            log.RunBlock(job, mapper, 1);
        } while (clock.Elapsed < 2 * Budget && !job.IsDone(log.Progress));

        return clock.Elapsed.TotalSeconds / log.Progress.Draws;
    }

    // Blocks double in size, and the last whole one gives the speed.
    private static double TimeBlocks(Job job, IDrawMapper mapper, MemoryJobLog log)
    {
        double secondsPerDraw = 0;
        var clock = Stopwatch.StartNew();
        for (int size = 64; clock.Elapsed < Budget && !job.IsDone(log.Progress); size = Math.Min(2 * size, MaxBlock))
        {
            TimeSpan before = clock.Elapsed;
            if (log.RunBlock(job, mapper, size) == size)
            {
                secondsPerDraw = (clock.Elapsed - before).TotalSeconds / size;
            }
        }

        return secondsPerDraw;
    }
}
