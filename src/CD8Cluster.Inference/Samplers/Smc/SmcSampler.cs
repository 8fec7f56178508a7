using System.Globalization;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// ABC-SMC (Toni et al. 2009): a particle accepted from the proposal q weighs prior(θ) / q(θ). Each generation is an
/// importance sample in its own right, so its mean weight is the model's evidence (Didelot et al. 2011), with an error
/// that can be read off the weights. Models run apart, and none can die out by chance.
/// </summary>
internal sealed class SmcSampler(ModelWork model, SmcSettings settings)
{
    private const int MaxGenerations = 150;
    private const int MaxSlowGenerations = 12;
    private const int MaxEarlierFits = 12;

    // A generation is slow when it closes less than this share of the gap to the target.
    private const double SlowShare = 1e-3;

    // A generation is given up after one part in this many of its draws if it is far behind.
    private const int EarlyCheck = 20;

    private readonly List<Generation> generations = [];
    private readonly double target = settings.Tolerance!.Value;
    private Effort effort = Effort.None;
    private bool gaveUp;

    private bool IsFinished => gaveUp || (generations.Count > 0 && generations[^1].Tolerance <= target);

    private double Reached => IsFinished ? target : generations.LastOrDefault()?.Reach ?? double.PositiveInfinity;

    public static async Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, SmcSettings settings)
    {
        SmcSampler[] samplers = [.. models.Select(model => new SmcSampler(model, settings))];
        await Task.WhenAll(samplers.Select(sampler => Task.Run(sampler.DescendAsync)));

        // A stopped run answers at the smallest tolerance that every model has reached.
        double target = settings.Tolerance!.Value;
        double reached = samplers.Max(sampler => sampler.Reached);
        reached = double.IsFinite(reached) ? Math.Max(reached, target) : target;

        List<Generation> longest = samplers.MaxBy(sampler => sampler.generations.Count)!.generations;
        IEnumerable<double> passed = longest
            .Select(generation => generation.Tolerance)
            .Where(tolerance => tolerance > reached && double.IsFinite(tolerance))
            .TakeLast(MaxEarlierFits);
        bool answered = samplers.All(sampler => sampler.IsFinished) && samplers.Any(sampler => !sampler.gaveUp);
        return At(reached) with { IsComplete = answered, Earlier = [.. passed.Select(At)] };

        Fit At(double tolerance) => new(tolerance, false, [.. samplers.Select(sampler => sampler.FitAt(tolerance))]);
    }

    private async Task DescendAsync()
    {
        int slowGenerations = 0;
        while (!IsFinished)
        {
            Generation? last = generations.LastOrDefault();
            bool mustFinish = slowGenerations >= MaxSlowGenerations || generations.Count >= MaxGenerations;
            double tolerance = mustFinish ? target : NextTolerance(last);
            bool isSlow = last is not null && last.Reach - tolerance < SlowShare * (last.Reach - target);
            slowGenerations = isSlow ? slowGenerations + 1 : 0;
            if (await FillAsync(await ProposeAsync(last, tolerance), tolerance) is not { } generation)
            {
                return;
            }

            generations.Add(generation);
        }
    }

    // Null if the run is stopped first.
    private async Task<Generation?> FillAsync(Stage<DrawRow> stage, double tolerance)
    {
        long budget = settings.MaxDraws - effort.Draws;
        long trialDraws = settings.Patience / EarlyCheck;
        JobResult<DrawRow> result = await model.RunAsync(stage, new(Math.Min(trialDraws, budget), settings.Accept));
        bool isFarBehind =
            result.Progress.Draws >= trialDraws && result.Progress.Rows * 3 * EarlyCheck < settings.Accept;
        if (!isFarBehind && result.Progress.Rows < settings.Accept)
        {
            result = await model.RunAsync(stage, new(Math.Min(settings.Patience, budget), settings.Accept));
        }

        effort = effort.Plus(result.Progress);
        bool isFull = result.Progress.Rows >= settings.Accept;
        gaveUp = !isFull && (isFarBehind || result.Progress.Draws >= settings.Patience);
        return isFull || gaveUp ? new(tolerance, [.. result.Rows()], result.Progress.Draws) : null;
    }

    private double NextTolerance(Generation? last)
    {
        if (settings.Schedule.Count > 0)
        {
            return generations.Count < settings.Schedule.Count
                ? Math.Max(target, settings.Schedule[generations.Count])
                : target;
        }

        if (last is null)
        {
            return double.PositiveInfinity;
        }

        double[] distances = [.. last.Rows.Select(row => row.Distance)];
        double quantile = Weighted.Quantiles(distances, last.Weights, settings.Quantile)[0];

        // With counts, many distances tie, and the quantile may be the tolerance itself.
        double next =
            quantile < last.Tolerance
                ? quantile
                : distances.Where(distance => distance < last.Tolerance).DefaultIfEmpty(target).Max();
        return Math.Max(target, next);
    }

    // Particles already within the new tolerance show best where to look, if there are enough to estimate a shape.
    private async Task<Stage<DrawRow>> ProposeAsync(Generation? last, double tolerance)
    {
        string label = $"generation-{generations.Count:D3}";
        Generation near = last?.Within(tolerance) ?? new(tolerance, [], 0);
        Generation guides = near.EffectiveSize >= Math.Max(100, 40 * model.Problem.Prior.Count) ? near : last ?? near;
        var released = new KernelStage(
            label,
            tolerance,
            [.. guides.Rows.SelectMany(row => row.Z.ToArray())],
            guides.Weights
        );
        bool isBegun = (await model.RunAsync(released, new(Draws: 0))).Progress.Draws > 0;
        return isBegun ? released : new SmcStage(label, tolerance, guides.Proposal()?.Write() ?? []);
    }

    private ModelFit FitAt(double tolerance)
    {
        if (generations.FindLast(generation => generation.Tolerance >= tolerance)?.Within(tolerance) is not { } kept)
        {
            return ModelFit.Empty(effort);
        }

        Evidence evidence =
            kept.Rows.Length > 0 ? kept.Evidence : Evidence.Unknown with { Upper = EvidenceBound(tolerance) };
        return new(effort, evidence, kept.Draws, kept.Posterior(model.Problem.Prior))
        {
            Warnings = gaveUp ? [GaveUpWarning()] : [],
        };
    }

    // With nothing accepted, the evidence is still below that at any larger tolerance.
    private double EvidenceBound(double tolerance)
    {
        double ofFirst = generations[0].Rows.Length == 0 ? Evidence.OfAcceptances(0, generations[0].Draws).Upper : 0;
        return generations
            .Where(earlier => earlier.Tolerance >= tolerance && earlier.Rows.Length > 0)
            .Select(earlier => earlier.Evidence.Upper)
            .Append(ofFirst)
            .Min();
    }

    private string GaveUpWarning() =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"SMC gave up on it at tolerance {generations[^1].Tolerance:G4}, where fewer than "
                + $"sampler.min_acceptance = {settings.MinAcceptance:G3} of the draws were accepted. "
                + $"It probably cannot fit to within {target:G4}; raise the tolerance, "
                + $"or lower min_acceptance to try harder."
        );
}
