using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Validation;

/// <summary>
/// The inference on one simulated data set. A rank is where the true value fell in its posterior, from 0 to 1;
/// there are none if the true model had too few acceptances.
/// </summary>
internal sealed record Trial(int TrueModel, double[] Probabilities, double[] Ranks);

/// <summary>How near a model comes to the real data, and the share of its own data sets that it comes no nearer to.</summary>
internal sealed record GoodnessOfFit(double Distance, double TypicalDistance, double PValue);

internal sealed record ValidationResult(IReadOnlyList<Trial> Trials, IReadOnlyList<GoodnessOfFit> Fits, IReadOnlyList<Effort> Efforts);

/// <summary>Checks the inference by running it on data sets whose model and parameters are known.</summary>
internal sealed class Validator(IReadOnlyList<ModelWork> models, IReadOnlyList<double> priorProbabilities, SamplerSettings sampler, ValidationSettings settings)
{
    private const int FewestPilotDraws = 4000, MostPilotValues = 1 << 23, NearestForFit = 5, FewestForRank = 20, TrialsAtOnce = 16, MostDrawsPerDataSet = 10_000;

    private readonly Effort[] efforts = [.. models.Select(_ => Effort.None)];

    /// <summary>Null if the run was stopped first.</summary>
    public async Task<ValidationResult?> RunAsync()
    {
        int dataLength = models[0].Problem.Data.Length;
        if (await EachModelAsync(new(DataSetKernel.Kind, "validate-datasets"), size => 1 + size + dataLength, (long)settings.DataSets * MostDrawsPerDataSet, settings.DataSets) is not { } simulated)
        {
            return null;
        }

        Truth[] truths = [.. simulated.SelectMany((rows, model) => rows.Select(row => new Truth(model, row[1..^dataLength], row[^dataLength..])))];
        double[] dataSets = [.. truths.SelectMany(truth => truth.Data)];
        long pilotDraws = Math.Min(settings.Draws, Math.Max(FewestPilotDraws, Math.Min(10 * settings.Draws / settings.Accept, MostPilotValues / (truths.Length + 1))));
        Stage pilot = new Stage(NearnessKernel.Kind, "validate-pilot").With("datasets", [.. dataSets, .. models[0].Problem.Data]);
        if (await EachModelAsync(pilot, _ => truths.Length + 2, pilotDraws) is not { } distances)
        {
            return null;
        }

        Trial[]? trials = sampler.Method == SamplerMethod.Likelihood ? await TemperEachAsync(truths) : await AcceptNearestAsync(truths, dataSets, distances, pilotDraws);
        return trials is null ? null : new(trials, [.. distances.Select((rows, model) => JudgeFit(rows, truths, model))], efforts);
    }

    // The test of Lemaire et al. (2016): if the model made the real data, they are as near its draws as its own data sets are.
    private static GoodnessOfFit JudgeFit(double[][] distances, Truth[] truths, int model)
    {
        double real = Nearness(truths.Length);
        double[] own = [.. Enumerable.Range(0, truths.Length).Where(set => truths[set].Model == model).Select(Nearness).Order()];
        return new(real, own.ElementAtOrDefault(own.Length / 2), (1.0 + own.Count(distance => distance >= real)) / (1 + own.Length));

        double Nearness(int set) => distances.Select(row => row[1 + set]).Order().Take(NearestForFit).DefaultIfEmpty(double.PositiveInfinity).Average();
    }

    private async Task<double[][][]?> EachModelAsync(Stage stage, Func<int, int> rowWidth, long draws, long rows = long.MaxValue)
    {
        // With its limits in the stage, a job never finds the longer journal of a validation with other settings.
        stage = stage.With("limits", draws, rows);
        JobResult[] results = await Task.WhenAll(models.Select(model => model.Jobs.RunAsync(stage, rowWidth(model.Problem.Prior.Count), draws, rows)));
        for (int model = 0; model < models.Count; model++)
        {
            efforts[model] = efforts[model].Plus(results[model].Progress);
        }

        return results.All(result => result.IsDone) ? [.. results.Select(result => result.Rows().ToArray())] : null;
    }

    // Each data set gets the tolerance that accepts about the same number of draws, as one tolerance would leave many with none.
    private async Task<Trial[]?> AcceptNearestAsync(Truth[] truths, double[] dataSets, double[][][] distances, long pilotDraws)
    {
        int rank = (int)Math.Ceiling((double)settings.Accept * models.Count * pilotDraws / settings.Draws);
        double[] tolerances = [.. truths.Select((_, set) => distances.SelectMany(rows => rows).Select(row => row[1 + set]).Order().Take(rank).LastOrDefault())];
        int bits = NearnessKernel.BitColumns(truths.Length);
        Stage stage = new Stage(NearnessKernel.Kind, "validate-draws").With("datasets", dataSets).With("tolerances", tolerances);
        return await EachModelAsync(stage, size => 1 + size + bits, settings.Draws) is not { } accepted ? null : [.. truths.Select((truth, set) =>
        {
            double[][][] own = [.. accepted.Select(rows => rows.Where(row => NearnessKernel.Accepts(row.AsSpan(^bits), set)).ToArray())];
            return Judge(truth, set, [.. own.Select(rows => Evidence.OfAcceptances(rows.Length, settings.Draws))], [.. own[truth.Model].Select(row => (1.0, row[1..^bits]))]);
        })];
    }

    private async Task<Trial[]?> TemperEachAsync(Truth[] truths)
    {
        var trials = new List<Trial>();
        foreach ((int Set, Truth Truth)[] some in truths.Index().Chunk(TrialsAtOnce))
        {
            Fit[] fits = await Task.WhenAll(some.Select(trial => Tempering.RunAsync(
                [.. models.Select(model => model with { Jobs = new OnOtherData(model.Jobs, $"validate-{trial.Set:D4}", trial.Truth.Data), Key = model.Key with { Purpose = model.Key.Purpose + (ulong)trial.Set } })],
                sampler with { Accept = settings.Accept, MaxDraws = long.MaxValue })));
            if (!fits.All(fit => fit.IsComplete))
            {
                return null;
            }

            trials.AddRange(some.Zip(fits, (trial, fit) => Judge(trial.Truth, trial.Set, [.. fit.Models.Select(model => model.Evidence)], [.. fit.Models[trial.Truth.Model].Rows()
                .SelectMany(rows => rows.Chunk(ModelFit.LeadingColumns + trial.Truth.Parameters.Length)).Select(row => (row[2], row[ModelFit.LeadingColumns..]))])));
        }

        return [.. trials];
    }

    // The truth counts as one more draw and ties are split at random, so ranks are uniform for integers and small samples too.
    private Trial Judge(Truth truth, int set, Evidence[] evidence, (double Weight, double[] Values)[] sample)
    {
        RandomStream random = models[truth.Model].Key.Stream(set, 1);
        double total = sample.Sum(draw => draw.Weight), own = total / sample.Length;
        return new(
            truth.Model,
            [.. ModelProbabilities.From(evidence, priorProbabilities).Select(probability => probability.Value)],
            sample.Length < FewestForRank ? [] : [.. truth.Parameters.Select((value, i) =>
                (sample.Sum(draw => draw.Values[i] < value ? draw.Weight : 0) + (random.NextUniform() * (own + sample.Sum(draw => draw.Values[i] == value ? draw.Weight : 0)))) / (total + own))]);
    }

    private sealed record Truth(int Model, double[] Parameters, double[] Data);

    private sealed class OnOtherData(IModelJobs jobs, string prefix, double[] data) : IModelJobs
    {
        public Task<JobResult> RunAsync(Stage stage, int rowWidth, long drawLimit, long rowLimit = long.MaxValue) =>
            jobs.RunAsync(stage.With("data", data).With("limits", drawLimit, rowLimit) with { Label = $"{prefix}-{stage.Label}" }, rowWidth, drawLimit, rowLimit);
    }
}
