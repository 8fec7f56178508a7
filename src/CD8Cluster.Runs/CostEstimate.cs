using System.Diagnostics;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>What a second of trial draws on one thread says about a model's cost. Distances are ascending.</summary>
internal sealed record CostEstimate(Effort Trial, double SecondsPerDraw, double[] Distances, long Accepted, double? DrawsNeeded)
{
    private const int MeasuredDraws = 4096, MostBlock = 16_384;
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(1);

    public static CostEstimate Of(Study study, StudyModel model, double relativeTolerance)
    {
        SamplerSettings sampler = study.RequireSampler();
        CompiledProblem problem = model.Compiled.At(relativeTolerance);
        var key = StreamKey.For(study.Seed, model.Name, "check");
        (JobProgress all, double seconds, double[] distances) = Try(new RejectionKernel(problem, new(sampler.Ranked, double.PositiveInfinity), key), MeasuredDraws);
        if (sampler is not { Method: SamplerMethod.Rejection, Tolerance: { } tolerance })
        {
            return new(Effort.None.Plus(all), seconds, distances, 0, sampler.Draws);
        }

        (JobProgress near, seconds, _) = Try(new RejectionKernel(problem, new(sampler.Ranked, tolerance, sampler.DropEarly), key), long.MaxValue);
        double rate = near.Rows > 0 ? (double)near.Rows / near.Draws : Evidence.ShareInterval(0, near.Draws).Upper;
        return new(Effort.None.Plus(near), seconds, distances, near.Rows, sampler.Draws ?? (sampler.Accept / rate));

        (JobProgress, double, double[]) Try(RejectionKernel kernel, long most)
        {
            var job = new Job("", new([]), new([]), RejectionKernel.LeadingColumns + problem.Prior.Count, most);
            (JobProgress progress, double perDraw, var found, var clock) = (JobProgress.None, 0, new List<double>(), Stopwatch.StartNew());
            for (int size = 64; clock.Elapsed < Budget && !job.IsDone(progress); size = Math.Min(2 * size, MostBlock))
            {
                TimeSpan before = clock.Elapsed;
                Block block = kernel.Run(progress.Draws, (int)Math.Min(size, most - progress.Draws));
                perDraw = block.Count == size ? (clock.Elapsed - before).TotalSeconds / size : perDraw;
                progress = progress.After(block, job, out _);
                found.AddRange(found.Count < MeasuredDraws ? block.Rows.Where((_, at) => at % job.RowWidth == 1) : []);
            }

            return (progress, perDraw, [.. found.Order()]);
        }
    }
}
