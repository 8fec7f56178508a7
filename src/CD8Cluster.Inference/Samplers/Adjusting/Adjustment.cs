using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>
/// Corrects accepted draws for their distance from the data (Beaumont et al. 2002): θ* = θ - m(s) + m(s observed). It
/// works where each prior is a standard normal, so bounds and whole numbers are kept. Each mode has its own regression,
/// since one line through two would carry draws into the gap; and the weights of modes, like those of models, are
/// corrected by their densities at the data.
/// </summary>
internal static class Adjustment
{
    /// <summary>For each model. They are all held in memory, with their summaries.</summary>
    public const long MaxRows = 200_000;

    private const long MaxValues = 50_000_000;

    /// <summary>For a sampler whose distance is not trained.</summary>
    public static Fit IfWanted(SamplerSettings settings, IReadOnlyList<ModelWork> models, Fit raw)
    {
        if (!settings.Adjusts)
        {
            return SayCheck.Apply(models, raw);
        }

        long most = Math.Min(models.Count * MaxRows, MaxValues / models[0].Model.Summaries!.Count);
        if (raw.Models.Any(own => own.Rows.Skip((int)most).Any()))
        {
            return raw.Warn(_ =>
                [$"its draws were not adjusted, as more than {most:N0} were accepted. Lower the tolerance."]
            );
        }

        var metric = Metric.Unscaled(models[0].Observed);
        return Apply(
            models,
            raw.Warn(model => OutsideCheck.Warnings(models[model], raw.Models[model], metric, true)),
            metric
        );
    }

    public static Fit Apply(IReadOnlyList<ModelWork> models, Fit raw, Metric metric)
    {
        AcceptedDraw[][] accepted = [.. raw.Models.Select(own => AcceptedDraw.All(own.Rows, metric))];

        // The model with most evidence keeps it, and the others are set against that one.
        int leader = raw.Models.Index().MaxBy(own => own.Item.Evidence.Log).Index;
        return raw with { Models = [.. raw.Models.AsParallel().AsOrdered().Select(Adjust)], Unadjusted = raw };

        ModelFit Adjust(ModelFit own, int model) =>
            own with
            {
                Rows = Corrected(accepted[model], models[model].Problem.Prior),
                Evidence =
                    model == leader
                        ? own.Evidence
                        : DensityRatio.AtData(accepted[model], accepted[leader]).Correct(own.Evidence),
            };
    }

    private static PosteriorRow[] Corrected(AcceptedDraw[] draws, JointPrior prior)
    {
        if (prior.Count == 0 || draws.Length < RidgeRegression.MinExamples)
        {
            return [.. draws.Select(draw => draw.Row)];
        }

        int[] labels = Modes.Of([.. draws.Select(draw => draw.Z)]);
        AcceptedDraw[][] modes =
        [
            .. draws.Index().GroupBy(each => labels[each.Index], each => each.Item).Select(same => same.ToArray()),
        ];
        AcceptedDraw[] largest = modes.MaxBy(mode => mode.Sum(draw => draw.Row.Weight))!;
        PosteriorRow[] rows =
        [
            .. modes.SelectMany(mode =>
            {
                double factor = mode == largest ? 1 : Math.Exp(DensityRatio.AtData(mode, largest).Log);
                return mode.Zip(Moved(mode, prior), (draw, z) =>
                    (draw.Row.Source with { Z = z }).Weighing(factor * draw.Row.Weight, prior)
                );
            }),
        ];
        double total = rows.Sum(row => row.Weight);
        return [.. rows.OrderBy(row => row.Draw).Select(row => row with { Weight = row.Weight / total })];
    }

    private static IEnumerable<double[]> Moved(AcceptedDraw[] mode, JointPrior prior)
    {
        double[] weights = Weighted.Normalised([.. mode.Select(draw => draw.Row.Weight)]);
        if (!(Weighted.EffectiveSize(weights) >= RidgeRegression.MinExamples))
        {
            return mode.Select(draw => draw.Z);
        }

        var shape = new Gaussian([.. mode.Select(draw => draw.Z)], weights);
        Example[] examples = [.. mode.Zip(weights, (draw, weight) => draw.Predicting(shape.Whiten(draw.Z), weight))];
        Projection shift = new RidgeRegression(examples, new double[mode[0].Offsets.Length]).Shift();
        return mode.Select(draw =>
            shape
                .Stretch(shift.Apply(draw.Row.Draw, draw.Offsets))
                .Select(
                    (step, place) =>
                        place < prior.ParameterCount && prior[place].Spec.IsInteger
                            ? MovedWhole(prior[place], draw.Z[place], step)
                            : draw.Z[place] - step
                )
                .ToArray()
        );
    }

    // A whole number moves from the middle of its share of the prior. From anywhere else, a small step would tip some
    // draws over to a neighbour, and so widen the posterior.
    private static double MovedWhole(Prior prior, double z, double step)
    {
        double value = prior.FromNormal(z);
        double moved = Normal.InvCDF(0, 1, (prior.Cdf(value - 1) + prior.Cdf(value)) / 2) - step;
        return double.IsFinite(moved) && prior.FromNormal(moved) != value ? moved : z;
    }
}
