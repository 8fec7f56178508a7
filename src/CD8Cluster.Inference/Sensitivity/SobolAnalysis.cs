using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>Variance-based sensitivity of one model's outputs to its parameters, over their priors.</summary>
internal sealed class SobolAnalysis(ModelWork work, double relativeTolerance, SensitivitySettings settings)
{
    private const int PilotDraws = 8192;
    private const int Resamples = 1000;

    /// <summary>Null if the run is stopped first.</summary>
    public async Task<SobolResult?> RunAsync()
    {
        if (await FindComponentsAsync() is not { } components)
        {
            return null;
        }

        if (settings.Outputs.Count + components.Length == 0)
        {
            throw settings
                .Set[0]
                .At.Error(
                    "these quantities have no principal components: they are constant or have no value over the "
                        + "prior. Choose others, or check them with `cd8 simulate`."
                );
        }

        IEnumerable<Quantity> quantities =
            components.Length > 0 ? settings.Outputs.Concat(settings.Set) : settings.Outputs;
        double[] loadings = [.. components.SelectMany(component => component.Loadings)];
        var stage = new SobolStage(
            "sensitivity",
            Texts(quantities),
            settings.Until,
            settings.Outputs.Count,
            loadings,
            IsMixed: true,
            settings.Samples
        );
        JobResult<SobolRow> job = await RunAsync(stage);
        return job.IsDone ? Estimate(new(stage, work.Model, work.KeyFor(stage.Label)), job, components) : null;
    }

    private static string[] Texts(IEnumerable<Quantity> quantities) =>
        [.. quantities.Select(quantity => quantity.Text)];

    // The first of the samples is the whole design, and the rest are the bootstrap's.
    private static Estimate Interval(double[][] samples, int index)
    {
        double[] resampled = [.. samples.Skip(1).Select(own => own[index]).Where(double.IsFinite)];
        double[] ends =
            resampled.Length > 0 ? Weighted.Quantiles(resampled, [], 0.025, 0.975) : [double.NaN, double.NaN];
        return new(samples[0][index], ends[0], ends[1]);
    }

    private static double[][] Average(double[][][] indices, double[] weights)
    {
        return [.. indices[0].Select((first, sample) => first.Select((_, index) => Mean(sample, index)).ToArray())];

        double Mean(int sample, int index) =>
            weights.Select((weight, output) => weight > 0 ? weight * indices[output][sample][index] : 0).Sum()
            / weights.Sum();
    }

    private Task<JobResult<SobolRow>> RunAsync(SobolStage stage) =>
        work.RunAsync(stage with { Accuracy = new(relativeTolerance) }, new(stage.Points));

    private async Task<Component[]?> FindComponentsAsync()
    {
        int count = settings.Set.Count;
        if (count == 0)
        {
            return [];
        }

        JobResult<SobolRow> pilot = await RunAsync(
            new("sensitivity-components", Texts(settings.Set), settings.Until, count, [], IsMixed: false, PilotDraws)
        );
        if (!pilot.IsDone)
        {
            return null;
        }

        double[][] rows =
        [
            .. pilot
                .Rows()
                .Select(row => Enumerable.Range(0, count).Select(row.OfA).ToArray())
                .Where(values => values.All(double.IsFinite)),
        ];
        return rows.Length < 2 ? [] : PrincipalComponents.Of(rows, settings.Components, settings.Standardise);
    }

    private SobolSums[] Fold(SobolPlan plan, JobResult<SobolRow> job)
    {
        double[] means = new double[plan.Stage.Outputs];
        long[] counts = new long[means.Length];
        foreach (SobolRow row in job.Rows())
        {
            for (int output = 0; output < means.Length; output++)
            {
                if (row.HasValues(output))
                {
                    double value = (row.OfA(output) + row.OfB(output)) / 2;
                    means[output] += (value - means[output]) / ++counts[output];
                }
            }
        }

        SobolSums[] sums = [.. means.Select((mean, output) => new SobolSums(plan, output, settings.Samples, mean))];
        int[] places = new int[2 * plan.Varied.Length];
        foreach (SobolRow row in job.Rows())
        {
            SobolSums.Place(plan, row.Point, places);
            foreach (SobolSums own in sums)
            {
                own.Add(row, places);
            }
        }

        return sums;
    }

    private int[] ResampleBatches(int resample)
    {
        RandomStream random = work.KeyFor("bootstrap").Stream(resample);
        return [.. Enumerable.Range(0, SobolSums.Batches).Select(_ => random.NextIndex(SobolSums.Batches))];
    }

    private SobolResult Estimate(SobolPlan plan, JobResult<SobolRow> job, Component[] components)
    {
        SobolSums[] sums = Fold(plan, job);
        int plain = settings.Outputs.Count;
        int[] wholeDesign = [.. Enumerable.Range(0, SobolSums.Batches)];
        int[][] samples = [wholeDesign, .. Enumerable.Range(0, Resamples).Select(ResampleBatches)];

        // By output, then by sample of the batches, then by index.
        double[][][] indices = [.. sums.Select(own => samples.Select(own.Indices).ToArray())];
        OutputEffects[] outputs =
        [
            .. sums.Select(
                (own, output) => new OutputEffects(NameOf(output), own.Points, Effects(indices[output], own.Curve))
            ),
        ];
        double[][] overall = Average(indices, [.. Enumerable.Range(0, sums.Length).Select(WeightOf)]);
        Effect[] ranked = [.. Effects(overall, _ => []).OrderByDescending(effect => effect.Total.Value)];
        return new(settings, Effort.Of(job.Progress), outputs, components, ranked);

        string NameOf(int output) =>
            output < plain ? settings.Outputs[output].Name : SensitivitySettings.ComponentName(output - plain);

        double WeightOf(int output)
        {
            if (indices[output][0].Any(double.IsNaN))
            {
                return 0;
            }

            if (components.Length == 0)
            {
                return 1;
            }

            return output < plain ? 0 : components[output - plain].Share;
        }

        Effect[] Effects(double[][] found, Func<int, CurvePoint[]> curve)
        {
            IReadOnlyList<string> names = work.Model.Problem.ParameterNames;
            return
            [
                .. plan.Varied.Select(
                    (parameter, i) =>
                        new Effect(
                            names[parameter],
                            Interval(found, i),
                            Interval(found, plan.Varied.Length + i),
                            curve(i)
                        )
                ),
            ];
        }
    }
}
