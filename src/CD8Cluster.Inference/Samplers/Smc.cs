using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// ABC-SMC. Each generation is an importance sample in its own right, so its mean weight is the model's evidence,
/// with an error that can be read off the weights. Models run apart, and none can die out by chance.
/// </summary>
internal sealed class Smc(ModelWork model, SamplerSettings settings)
{
    private const int MostGenerations = 150, MostSlowGenerations = 12, MostEarlierFits = 12;

    // A generation is slow when it closes less than this share of the gap to the target.
    private const double SlowShare = 1e-3;

    // A generation is given up after this share of its draws if it is far behind.
    private const int EarlyCheck = 20;

    private readonly List<Generation> generations = [];
    private readonly double target = settings.Tolerance!.Value;
    private Effort effort = Effort.None;
    private bool gaveUp;

    private bool IsFinished => gaveUp || (generations.Count > 0 && generations[^1].Tolerance <= target);

    public static async Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, SamplerSettings settings)
    {
        Smc[] samplers = [.. models.Select(model => new Smc(model, settings))];
        await Task.WhenAll(samplers.Select(sampler => Task.Run(sampler.DescendAsync)));

        // A stopped run answers at the smallest tolerance that every model has reached.
        double reached = samplers.Max(sampler => sampler.IsFinished ? sampler.target : sampler.generations.LastOrDefault()?.Reach ?? double.PositiveInfinity);
        reached = double.IsFinite(reached) ? Math.Max(reached, settings.Tolerance!.Value) : settings.Tolerance!.Value;
        double[] passed = [.. samplers.MaxBy(sampler => sampler.generations.Count)!.generations.Select(generation => generation.Tolerance)
            .Where(tolerance => tolerance > reached && double.IsFinite(tolerance)).TakeLast(MostEarlierFits)];
        bool answered = samplers.All(sampler => sampler.IsFinished) && samplers.Any(sampler => !sampler.gaveUp);
        return At(reached) with { IsComplete = answered, Earlier = [.. passed.Select(At)] };

        Fit At(double tolerance) => new(tolerance, false, [.. samplers.Select(sampler => sampler.FitAt(tolerance))]);
    }

    private async Task DescendAsync()
    {
        for (int slow = 0; !IsFinished;)
        {
            Generation? last = generations.LastOrDefault();
            double tolerance = slow >= MostSlowGenerations || generations.Count >= MostGenerations ? target : NextTolerance(last);
            slow = last is not null && last.Reach - tolerance < SlowShare * (last.Reach - target) ? slow + 1 : 0;
            Stage stage = Propose(last, tolerance);
            long patience = (long)Math.Min(settings.Accept / settings.MinAcceptance, 1e17), budget = settings.MaxDraws - effort.Draws;
            JobResult result = await RunAsync(Math.Min(patience / EarlyCheck, budget));
            bool hopeless = result.Progress.Draws >= patience / EarlyCheck && result.Progress.Rows * 3 * EarlyCheck < settings.Accept;
            result = hopeless || result.Progress.Rows >= settings.Accept ? result : await RunAsync(Math.Min(patience, budget));
            effort = effort.Plus(result.Progress);
            gaveUp = result.Progress.Rows < settings.Accept && (hopeless || result.Progress.Draws >= patience);
            if (result.Progress.Rows < settings.Accept && !gaveUp)
            {
                return;
            }

            generations.Add(new(tolerance, [.. result.Rows()], result.Progress.Draws));

            Task<JobResult> RunAsync(long draws) => model.Jobs.RunAsync(stage, SmcKernel.LeadingColumns + model.Problem.Prior.Count, draws, settings.Accept);
        }
    }

    private double NextTolerance(Generation? last)
    {
        if (settings.Schedule.Count > 0)
        {
            return generations.Count < settings.Schedule.Count ? Math.Max(target, settings.Schedule[generations.Count]) : target;
        }

        if (last is null)
        {
            return double.PositiveInfinity;
        }

        // With counts, many distances tie, and the quantile may be the tolerance itself.
        double quantile = Weighted.Quantiles([.. last.Rows.Select(row => row[1])], Weighted.FromLogs(last.Rows.Select(row => row[2])), settings.Quantile)[0];
        return Math.Max(target, quantile < last.Tolerance ? quantile : last.Rows.Select(row => row[1]).Where(distance => distance < last.Tolerance).DefaultIfEmpty(target).Max());
    }

    // Particles already within the new tolerance show best where to look, if there are enough to estimate a shape.
    private Stage Propose(Generation? last, double tolerance)
    {
        double[][] near = last?.Within(tolerance) ?? [];
        double[][] guides = Weighted.EffectiveSize(Weighted.FromLogs(near.Select(row => row[2]))) >= Math.Max(100, 40 * model.Problem.Prior.Count) ? near : last?.Rows ?? [];
        return new Stage(SmcKernel.Kind, $"generation-{generations.Count:D3}")
            .With("tolerance", tolerance)
            .With("points", [.. guides.SelectMany(row => row[SmcKernel.LeadingColumns..])])
            .With("weights", Weighted.FromLogs(guides.Select(row => row[2])));
    }

    private ModelFit FitAt(double tolerance)
    {
        if (generations.FindLast(generation => generation.Tolerance >= tolerance) is not { } source)
        {
            return ModelFit.Empty(effort);
        }

        double[][] rows = source.Within(tolerance);
        double[] weights = Weighted.FromLogs(rows.Select(row => row[2]));

        // With nothing accepted, the evidence is still below that at any larger tolerance.
        Evidence evidence = rows.Length > 0 ? source.EvidenceOf(rows) : Evidence.Unknown with
        {
            Upper = generations.Where(earlier => earlier.Tolerance >= tolerance && earlier.Rows.Length > 0).Select(earlier => earlier.EvidenceOf(earlier.Rows).Upper)
                .Append(generations[0].Rows.Length == 0 ? Evidence.OfAcceptances(0, generations[0].Draws).Upper : 0).Min(),
        };
        return new(effort, evidence, source.Draws, () => [[.. rows.SelectMany((row, index) => PosteriorRow(row, weights[index]))]])
        {
            Warnings = gaveUp ? [FormattableString.Invariant(
                $"SMC gave up on it at tolerance {generations[^1].Tolerance:G4}, where fewer than sampler.min_acceptance = {settings.MinAcceptance:G3} of the draws were accepted. It probably cannot fit to within {target:G4}; raise the tolerance, or lower min_acceptance to try harder.")] : [],
        };
    }

    private double[] PosteriorRow(double[] row, double weight)
    {
        double[] values = [row[0], row[1], weight, .. row[SmcKernel.LeadingColumns..]];
        model.Problem.Prior.FromNormal(row.AsSpan(SmcKernel.LeadingColumns), values.AsSpan(ModelFit.LeadingColumns));
        return values;
    }

    private sealed record Generation(double Tolerance, double[][] Rows, long Draws)
    {
        /// <summary>The tolerance, or the largest distance for a generation that accepted everything.</summary>
        public double Reach => double.IsFinite(Tolerance) || Rows.Length == 0 ? Tolerance : Rows.Max(row => row[1]);

        public double[][] Within(double tolerance) => [.. Rows.Where(row => row[1] <= tolerance)];

        public Evidence EvidenceOf(double[][] rows) => Evidence.OfImportanceSample(
            Weighted.LogSum(rows.Select(row => row[2])) - Math.Log(Draws), Weighted.EffectiveSize(Weighted.FromLogs(rows.Select(row => row[2]))), Draws);
    }
}
