using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>An estimate with its 95% bootstrap interval.</summary>
internal readonly record struct Estimate(double Value, double Lower, double Upper);

internal sealed record Effect(string Parameter, Estimate Main, Estimate Total, IReadOnlyList<CurvePoint> Curve);

/// <summary><paramref name="Points"/> is how many design points gave the output a value.</summary>
internal sealed record OutputEffects(string Output, long Points, IReadOnlyList<Effect> Effects);

/// <summary>
/// <paramref name="Effort"/> counts design points. <paramref name="Overall"/> is the average over the components, each
/// weighted by its variance, or over the outputs where there are none.
/// </summary>
internal sealed record SobolResult(SensitivitySettings Settings, Effort Effort, IReadOnlyList<OutputEffects> Outputs, IReadOnlyList<Component> Components, IReadOnlyList<Effect> Overall);

/// <summary>Variance-based sensitivity of one model's outputs to its parameters, over their priors.</summary>
internal sealed class SobolAnalysis(Problem problem, IBuiltModel model, SolverOptions options, SensitivitySettings settings, IModelJobs jobs, Func<string, StreamKey> keyFor)
{
    private const int PilotDraws = 8192, Resamples = 1000;

    /// <summary>Null if the run is stopped first.</summary>
    public async Task<SobolResult?> RunAsync()
    {
        Component[] components = [];
        if (settings.Set.Count > 0)
        {
            (_, JobResult pilot) = await RunAsync("sensitivity-components", settings.Set, settings.Set.Count, [], mixed: false, PilotDraws);
            if (!pilot.IsDone)
            {
                return null;
            }

            double[][] rows = [.. pilot.Rows().Select(row => row[1..]).Where(row => Array.TrueForAll(row, double.IsFinite))];
            components = rows.Length < 2 ? [] : PrincipalComponents.Of(rows, settings.Components, settings.Standardise);
        }

        if (settings.Outputs.Count + components.Length == 0)
        {
            throw settings.Set[0].At.Error("these quantities have no principal components: they are constant or have no value over the prior. Choose others, or check them with `cd8 simulate`.");
        }

        (SobolPlan plan, JobResult job) = await RunAsync(
            "sensitivity", [.. settings.Outputs, .. components.Length > 0 ? settings.Set : []], settings.Outputs.Count, [.. components.SelectMany(component => component.Loadings)], mixed: true, settings.Samples);
        return job.IsDone ? Estimate(plan, job, components) : null;
    }

    private static void ForEachRow(JobResult job, Action<ReadOnlySpan<double>> use)
    {
        foreach (double[] rows in job.Record.ReadRows())
        {
            for (int start = 0; start < rows.Length; start += job.RowWidth)
            {
                use(rows.AsSpan(start, job.RowWidth));
            }
        }
    }

    private async Task<(SobolPlan, JobResult)> RunAsync(string label, IEnumerable<Quantity> quantities, int plain, double[] loadings, bool mixed, int points)
    {
        Stage stage = new Stage(SobolKernel.Kind, label) { RelativeTolerance = options.RelativeTolerance, Words = [.. quantities.Select(quantity => quantity.Text)] }
            .With("until", settings.Until).With("plain", plain).With("loadings", loadings).With("mixed", mixed ? 1 : 0).With("points", points);
        var plan = new SobolPlan(problem, model, options, stage, keyFor(label));
        return (plan, await jobs.RunAsync(stage, plan.RowWidth, points));
    }

    private SobolSums[] Fold(SobolPlan plan, JobResult job)
    {
        (double[] means, long[] counts, int[] places) = (new double[plan.Outputs], new long[plan.Outputs], new int[2 * plan.Varied.Length]);
        ForEachRow(job, row =>
        {
            for (int output = 0; output < plan.Outputs; output++)
            {
                means[output] += SobolSums.IsUsable(plan, row, output) ? (((row[1 + output] + row[1 + plan.Outputs + output]) / 2) - means[output]) / ++counts[output] : 0;
            }
        });
        SobolSums[] sums = [.. means.Select((mean, output) => new SobolSums(plan, output, settings.Samples, mean))];
        ForEachRow(job, row =>
        {
            SobolSums.Place(plan, (long)row[0], places);
            foreach (SobolSums own in sums)
            {
                own.Add(row, places);
            }
        });
        return sums;
    }

    private SobolResult Estimate(SobolPlan plan, JobResult job, Component[] components)
    {
        SobolSums[] sums = Fold(plan, job);
        int[][] choices = [[.. Enumerable.Range(0, SobolSums.Batches)], .. Enumerable.Range(0, Resamples).Select(resample =>
        {
            RandomStream random = keyFor("bootstrap").Stream(resample);
            return Enumerable.Range(0, SobolSums.Batches).Select(_ => random.NextIndex(SobolSums.Batches)).ToArray();
        })];

        // By output, then by choice of batches (the whole design first), then by index.
        double[][][] indices = [.. sums.Select(own => choices.Select(own.Indices).ToArray())];
        double[] weights = [.. indices.Select((own, output) =>
            own[0].Any(double.IsNaN) ? 0 : components.Length == 0 ? 1 : output < plan.Plain ? 0 : components[output - plan.Plain].Share)];
        double[][] overall = [.. choices.Select((_, choice) => indices[0][0].Select((_, index) =>
            weights.Select((weight, output) => weight > 0 ? weight * indices[output][choice][index] : 0).Sum() / weights.Sum()).ToArray())];
        return new(
            settings,
            Effort.None.Plus(job.Progress),
            [.. sums.Select((own, output) => new OutputEffects(
                output < plan.Plain ? settings.Outputs[output].Name : SensitivitySettings.ComponentName(output - plan.Plain), own.Points, Effects(indices[output], own.Curve)))],
            components,
            [.. Effects(overall, _ => []).OrderByDescending(effect => effect.Total.Value)]);

        Effect[] Effects(double[][] found, Func<int, CurvePoint[]> curve) =>
            [.. plan.Varied.Select((parameter, i) => new Effect(problem.Parameters[parameter].Name, Interval(found, i), Interval(found, plan.Varied.Length + i), curve(i)))];

        static Estimate Interval(double[][] found, int index)
        {
            double[] resampled = [.. found.Skip(1).Select(own => own[index]).Where(double.IsFinite)];
            return resampled.Length > 0 && Weighted.Quantiles(resampled, [], 0.025, 0.975) is var ends ? new(found[0][index], ends[0], ends[1]) : new(found[0][index], double.NaN, double.NaN);
        }
    }
}
