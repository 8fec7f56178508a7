using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Rejection;

/// <summary>
/// Rejection ABC (Pritchard et al. 1999): keep the prior draws whose distance is at most the tolerance. The evidence
/// is the share kept. The posterior is the first acceptances in index order, so quick simulations are not favoured.
/// </summary>
internal sealed class RejectionSampler(IReadOnlyList<ModelWork> models, RejectionSettings settings)
{
    private const int FirstPass = 4096;
    private const int PassGrowth = 16;

    private JobLimits Wanted => settings.Draws is { } draws ? new(draws) : new(long.MaxValue, settings.Accept);

    public Task<Fit> RunAsync() =>
        settings.Tolerance is { } tolerance
            ? AcceptWithinAsync(tolerance)
            : KeepNearestAsync(settings.Draws!.Value, settings.Keep!.Value);

    private static ModelFit Within(ScreenedJob job, JobResult<PosteriorRow> result, double tolerance, long accepted)
    {
        IEnumerable<PosteriorRow> rows = result
            .Rows()
            .Where(row => row.Distance <= tolerance)
            .Select(row => row with { Weight = 1.0 / accepted });
        long draws = result.Progress.Draws;
        return new(Effort.Of(result.Progress), Evidence.OfAcceptances(accepted, draws), draws, rows)
        {
            ScreenAudit = job.Audit,
            Warnings = [.. job.Warnings],
        };
    }

    private static long DrawsOfAll(JobResult<PosteriorRow>[] results) => results.Min(result => result.Progress.Draws);

    private ScreenedJob JobFor(ModelWork model, string label, double tolerance) =>
        new(model, new(label, tolerance), settings.Screens && Screen.Suits(model, settings));

    private async Task<Fit> AcceptWithinAsync(double tolerance)
    {
        (ModelFit Fit, bool IsComplete)[] results = await Task.WhenAll(
            models.Select(model => AcceptWithinAsync(model, tolerance))
        );
        return new(tolerance, results.All(result => result.IsComplete), [.. results.Select(result => result.Fit)]);
    }

    private async Task<(ModelFit Fit, bool IsComplete)> AcceptWithinAsync(ModelWork model, double tolerance)
    {
        ScreenedJob job = JobFor(model, PriorDistanceStage.MainLabel, tolerance);
        long limit = Math.Min(Wanted.Draws, settings.MaxDraws);

        // With no acceptance in 3 / p draws, the rate is below p with 95% confidence.
        long patience = settings.Draws ?? (long)(3 / settings.MinAcceptance);
        JobResult<PosteriorRow> result = await job.RunAsync(Wanted with { Draws = Math.Min(limit, patience) });
        bool needsMore = result.Progress.Draws >= patience && limit > patience;
        bool gaveUp = needsMore && result.Progress.Rows == 0;
        if (needsMore && !gaveUp)
        {
            result = await job.RunAsync(Wanted with { Draws = limit });
        }

        ModelFit fit = Within(job, result, tolerance, result.Progress.Rows);
        if (gaveUp)
        {
            string warning =
                "the run gave up on it, as its acceptance rate is below sampler.min_acceptance = "
                + $"{settings.MinAcceptance:G3}. Lower that to go on.";
            fit = fit with { Warnings = [.. fit.Warnings, warning] };
        }
        return (fit, result.Progress.Rows >= Wanted.Rows || result.Progress.Draws >= Wanted.Draws);
    }

    // Each pass sets a safe bound on the tolerance for one 16 times longer, so few rows are stored and most draws drop
    // early.
    private async Task<Fit> KeepNearestAsync(long wanted, double keep)
    {
        var passes = new Stack<long>([wanted]);
        while (passes.Peek() > FirstPass)
        {
            passes.Push(passes.Peek() / PassGrowth);
        }

        double bound = double.PositiveInfinity;
        JobResult<PosteriorRow>[] best = [];
        ScreenedJob[] bestJobs = [];
        double[][] distances = [];
        foreach (long draws in passes)
        {
            string label = draws == wanted ? PriorDistanceStage.MainLabel : $"pilot-{draws}";
            ScreenedJob[] jobs = [.. models.Select(model => JobFor(model, label, bound))];
            var limits = new JobLimits(Math.Min(draws, settings.MaxDraws));
            JobResult<PosteriorRow>[] results = await Task.WhenAll(jobs.Select(job => job.RunAsync(limits)));
            if (best.Length == 0 || DrawsOfAll(results) >= DrawsOfAll(best))
            {
                best = results;
                bestJobs = jobs;
                distances = [.. results.Select(result => result.Rows().Select(row => row.Distance).ToArray())];
            }

            if (DrawsOfAll(results) < draws)
            {
                break;
            }

            double expected = keep * draws * models.Count;
            int safeRank = (int)(expected + (6 * Math.Sqrt(expected)) + 20);
            bound = distances.SelectMany(own => own).Order().Skip(safeRank).FirstOrDefault(bound);
        }

        int kept = (int)Math.Ceiling(keep * best.Sum(result => result.Progress.Draws) * (1 - 1e-12));
        double tolerance = distances.SelectMany(own => own).Order().Take(kept).LastOrDefault();
        ModelFit[] fits =
        [
            .. best.Select(
                (result, model) =>
                    Within(
                        bestJobs[model],
                        result,
                        tolerance,
                        distances[model].Count(distance => distance <= tolerance)
                    )
            ),
        ];
        return new(tolerance, DrawsOfAll(best) >= wanted, fits);
    }
}
