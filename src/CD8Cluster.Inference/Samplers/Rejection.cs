using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers;

/// <summary>Rejection ABC. The posterior is the first acceptances in index order, so quick simulations are not favoured.</summary>
internal static class Rejection
{
    private const int FirstPass = 4096, PassGrowth = 16;

    public static async Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, SamplerSettings settings)
    {
        if (settings.Tolerance is not { } tolerance)
        {
            return await KeepNearestAsync(models, settings);
        }

        long draws = settings.Draws ?? long.MaxValue, accept = settings.Draws is null ? settings.Accept : long.MaxValue;
        (JobResult Result, bool GaveUp)[] results = await Task.WhenAll(models.Select(AcceptAsync));
        return new(
            tolerance,
            results.All(own => own.Result.Progress.Rows >= accept || own.Result.Progress.Draws >= draws),
            [.. results.Select(own => Within(own.Result, tolerance, own.Result.Progress.Rows) with
            {
                Warnings = own.GaveUp ? [$"the run gave up on it, as its acceptance rate is below sampler.min_acceptance = {settings.MinAcceptance:G3}. Lower that to go on."] : [],
            })]);

        // With no acceptance in 3 / p draws, the rate is below p with 95% confidence.
        async Task<(JobResult, bool)> AcceptAsync(ModelWork model)
        {
            long limit = Math.Min(draws, settings.MaxDraws), patience = settings.Draws ?? (long)(3 / settings.MinAcceptance);
            JobResult first = await DrawAsync(model, RejectionKernel.Kind, tolerance, Math.Min(limit, patience), accept);
            return first.Progress.Draws < patience || limit <= patience ? (first, false)
                : first.Progress.Rows == 0 ? (first, true)
                : (await DrawAsync(model, RejectionKernel.Kind, tolerance, limit, accept), false);
        }
    }

    // Each pass sets a safe bound on the tolerance for one 16 times longer, so few rows are stored and most draws drop early.
    private static async Task<Fit> KeepNearestAsync(IReadOnlyList<ModelWork> models, SamplerSettings settings)
    {
        (long wanted, double keep, double bound) = (settings.Draws!.Value, settings.Keep!.Value, double.PositiveInfinity);
        var passes = new Stack<long>([wanted]);
        while (passes.Peek() > FirstPass)
        {
            passes.Push(passes.Peek() / PassGrowth);
        }

        JobResult[] best = [];
        double[][] distances = [];
        foreach (long draws in passes)
        {
            string label = draws == wanted ? RejectionKernel.Kind : $"pilot-{draws}";
            JobResult[] results = await Task.WhenAll(models.Select(model => DrawAsync(model, label, bound, Math.Min(draws, settings.MaxDraws), long.MaxValue)));
            if (best.Length == 0 || results.Min(result => result.Progress.Draws) >= best.Min(result => result.Progress.Draws))
            {
                (best, distances) = (results, [.. results.Select(result => result.Rows().Select(row => row[1]).ToArray())]);
            }

            if (results.Any(result => result.Progress.Draws < draws))
            {
                break;
            }

            double expected = keep * draws * models.Count;
            bound = distances.SelectMany(own => own).Order().Skip((int)(expected + (6 * Math.Sqrt(expected)) + 20)).FirstOrDefault(bound);
        }

        int kept = (int)Math.Ceiling(keep * best.Sum(result => result.Progress.Draws) * (1 - 1e-12));
        double tolerance = distances.SelectMany(own => own).Order().Take(kept).LastOrDefault();
        return new(
            tolerance,
            best.All(result => result.Progress.Draws >= wanted),
            [.. best.Zip(distances, (result, own) => Within(result, tolerance, own.Count(distance => distance <= tolerance)))]);
    }

    private static Task<JobResult> DrawAsync(ModelWork model, string label, double tolerance, long draws, long accept) => model.Jobs.RunAsync(
        new Stage(RejectionKernel.Kind, label).With("tolerance", tolerance), RejectionKernel.LeadingColumns + model.Problem.Prior.Count, draws, accept);

    private static ModelFit Within(JobResult result, double tolerance, long accepted)
    {
        return new(Effort.None.Plus(result.Progress), Evidence.OfAcceptances(accepted, result.Progress.Draws), result.Progress.Draws, () => result.Record.ReadRows().Select(Weigh));

        double[] Weigh(double[] rows)
        {
            double[] weighed = new double[rows.Length / result.RowWidth * (result.RowWidth + 1)];
            int length = 0;
            for (int start = 0; start < rows.Length; start += result.RowWidth)
            {
                if (rows[start + 1] <= tolerance)
                {
                    (weighed[length], weighed[length + 1], weighed[length + 2]) = (rows[start], rows[start + 1], 1.0 / accepted);
                    rows.AsSpan(start + RejectionKernel.LeadingColumns, result.RowWidth - RejectionKernel.LeadingColumns).CopyTo(weighed.AsSpan(length + ModelFit.LeadingColumns));
                    length += result.RowWidth + 1;
                }
            }

            return length == weighed.Length ? weighed : weighed[..length];
        }
    }
}
