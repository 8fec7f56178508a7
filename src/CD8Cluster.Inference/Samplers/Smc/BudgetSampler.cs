using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Samplers.Adjusting;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// ABC on a budget. After each generation the distance is trained again, and the draws of all generations are measured
/// by it afresh; so none is wasted, and the answer rests on one distance and one tolerance for every model. No
/// generation depends on the budget, which only cuts the last one short. A larger budget therefore extends a run.
/// </summary>
internal sealed class BudgetSampler(IReadOnlyList<ModelWork> models, SamplerSettings settings, IKeepRule rule)
{
    // Each generation adds this share of the draws so far.
    private const double Growth = 0.4;
    private const int LeastGeneration = 200;

    // Once generations are large, only about this many draws are stored, or this multiple of the posterior sample.
    private const int StoredMultiple = 4;

    private readonly DrawPool[] pools = [.. models.Select(model => new DrawPool(model))];
    private readonly long budget = settings.Draws!.Value;
    private readonly bool aims = !settings.Method.AcceptsPriorDraws;
    private Metric metric = Metric.Unscaled(models[0].Observed);
    private long drawn;

    // Draws from the prior lie further from the data, so fewer of them are worth training on.
    private double TrainingShare => aims ? 0.5 : 0.25;

    // A whole number of folds.
    private long NextSize
    {
        get
        {
            long least = LeastGeneration + (10 * models.Max(model => model.Problem.Prior.Count));
            return Math.Max(least, (long)(Growth * drawn)) / Example.Folds * Example.Folds;
        }
    }

    public async Task<Fit> RunAsync()
    {
        long limit = Math.Min(budget, settings.MaxDraws);
        (Fit Fit, Metric Metric)? halfWay = null;
        while (true)
        {
            long size = Math.Min(NextSize, limit - drawn);
            bool[] done = await Task.WhenAll(pools.Select(pool => Task.Run(() => pool.DrawAsync(size))));
            Train();
            drawn = pools.Max(pool => pool.Effort.Draws);
            if (drawn >= limit || done.Contains(false))
            {
                return Finish(isComplete: drawn >= budget && !done.Contains(false), halfWay);
            }

            if (2 * drawn <= budget && 2 * (drawn + NextSize) > budget)
            {
                halfWay = (FitAt(rule.Tolerance(pools, drawn)), metric);
            }

            Prepare();
        }
    }

    // The first generation has no trained metric to choose its examples by.
    private void Train()
    {
        if (settings.Distance.IsTrained)
        {
            double share = drawn == 0 ? 1 : TrainingShare;
            Example[][] examples = [.. pools.AsParallel().AsOrdered().Select(pool => pool.Examples(metric, share))];
            metric = settings.Distance.Train(new([.. pools.SelectMany(pool => pool.Latest)], examples, metric));
        }

        Parallel.ForEach(pools, pool => pool.Measure(metric));
    }

    private void Prepare()
    {
        if (aims)
        {
            Parallel.ForEach(pools, pool => pool.Aim(KeepCount.Usual(drawn)));
        }

        int kept = pools.Min(pool => pool.KeptRegardless);
        if (NextSize > kept)
        {
            long count = Math.Max(
                Math.Max(2 * kept, StoredMultiple * SamplerSettings.DefaultAccept),
                StoredMultiple * rule.Wanted(pools, drawn)
            );
            double tolerance = KeepCount.ToleranceFor(pools, count);
            foreach (DrawPool pool in pools)
            {
                pool.Restrict(metric, tolerance, count);
            }
        }
    }

    private Fit FitAt(double tolerance) =>
        new(
            tolerance,
            false,
            [
                .. pools
                    .Select(pool => pool.FitAt(tolerance))
                    .Select(
                        (own, model) =>
                            own with
                            {
                                Evidence = own.Evidence.Plus(0, metric.EvidenceVariances.ElementAtOrDefault(model)),
                            }
                    ),
            ]
        );

    private Fit Finish(bool isComplete, (Fit Fit, Metric Metric)? halfWay)
    {
        double tolerance = rule.Tolerance(pools, drawn);
        IEnumerable<double> larger = ((int[])[StoredMultiple, 2])
            .Select(multiple => KeepCount.ToleranceFor(pools, multiple * Math.Max(1, rule.Wanted(pools, drawn))))
            .Where(own => own > tolerance)
            .Distinct();
        Fit raw = FitAt(tolerance) with
        {
            IsComplete = isComplete,
            Earlier = [.. larger.Select(FitAt)],
            SummaryWeights = settings.Distance.IsTrained ? SummaryWeight.Of(models[0].Model.Summaries!, metric) : [],
        };
        raw = raw.Warn(model => OutsideCheck.Warnings(models[model], raw.Models[model], metric, settings.Adjusts));
        raw = settings.Distance.IsTrained || settings.Adjusts ? raw : SayCheck.Apply(models, raw);

        // Even where it is not wanted, the adjusted fit shows how much the tolerance matters.
        Fit adjusted = Adjustment.Apply(models, raw, metric);
        Fit? before = halfWay is var (fit, own) && settings.Adjusts ? Adjustment.Apply(models, fit, own) : null;

        // These doubts have one remedy, so the first is enough.
        return (settings.Adjusts ? adjusted : raw).Warn(model =>
            OfSettling(model).Concat(metric.Doubts(raw.Models[model].Rows.Select(row => row.Source))).Take(1)
        );

        IEnumerable<string> OfSettling(int model) =>
            settings.Adjusts
                ?
                [
                    .. before is null ? [] : SettlingCheck.AgainstEarlier(models, before, adjusted, model),
                    .. SettlingCheck.OfReliance(models[model].Model, raw.Models[model], adjusted.Models[model]),
                ]
                : SettlingCheck.AgainstAdjusted(models[model].Model, raw.Models[model], adjusted.Models[model]);
    }
}
