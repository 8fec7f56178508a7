using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Validation;

/// <summary>
/// Checks the inference on data sets whose model and parameters are known. This is simulation-based calibration
/// (Talts et al. 2018): the rank of a true value among its posterior draws must be uniform.
/// </summary>
internal sealed class Validator(IReadOnlyList<ModelWork> models, SamplerSettings sampler, ValidationSettings settings)
{
    private const int MinPilotDraws = 4000;
    private const int MaxPilotValues = 1 << 23;
    private const int NearestForFit = 5;
    private const int MinDrawsForRank = 20;
    private const int TrialsAtOnce = 16;
    private const int MaxDrawsPerDataSet = 10_000;

    private readonly Effort[] efforts = [.. models.Select(_ => Effort.None)];

    private readonly List<ModelFit>[] fitted = [.. models.Select(_ => new List<ModelFit>())];
    private readonly SamplerSettings small = sampler.ForValidation(settings);

    /// <summary>Null if the run was stopped first.</summary>
    public async Task<ValidationResult?> RunAsync()
    {
        var wanted = new JobLimits((long)settings.DataSets * MaxDrawsPerDataSet, settings.DataSets);
        if (await EachModelAsync(new DataSetStage("validate-datasets"), wanted) is not { } simulated)
        {
            return null;
        }

        Truth[] truths =
        [
            .. simulated
                .SelectMany((rows, model) => rows.Select(row => (model, row)))
                .Select((own, set) => new Truth(set, own.model, own.row.Parameters, own.row.Data)),
        ];
        long affordable = Math.Min(10 * settings.Draws / settings.Accept, MaxPilotValues / (truths.Length + 1));
        long pilotDraws = Math.Min(settings.Draws, Math.Max(MinPilotDraws, affordable));

        return models[0].Model.Summaries is { } summaries
            ? await BySummariesAsync(truths, summaries, pilotDraws)
            : await ByMeasurementsAsync(truths, pilotDraws);
    }

    private async Task<ValidationResult?> ByMeasurementsAsync(Truth[] truths, long pilotDraws)
    {
        // The real data go last. A random model keeps each donor's values together, which suits any other too.
        double[] dataSets = [.. truths.SelectMany(truth => truth.Data)];
        CompiledProblem laidOut = models.OrderByDescending(model => model.Model.IsRandom).First().Problem;
        double[] real = laidOut.Data;
        laidOut.Arrange(sampler.Distance, real);
        var pilot = new DistanceTableStage("validate-pilot", [.. dataSets, .. real]);
        if (await EachModelAsync(pilot, new(pilotDraws)) is not { } distances)
        {
            return null;
        }

        Trial[]? trials = sampler.Method.AcceptsPriorDraws
            ? await AcceptNearestAsync(truths, dataSets, distances, pilotDraws)
            : await FitEachAsync(truths);
        return Result(
            trials,
            distances.Select((rows, model) => JudgeFit(set => rows.Select(row => row.DistanceFrom(set)), truths, model))
        );
    }

    private async Task<ValidationResult?> BySummariesAsync(Truth[] truths, SummarySet summaries, long pilotDraws)
    {
        var pilot = new PriorDistanceStage("validate-pilot", double.PositiveInfinity);
        if (await EachModelAsync(pilot, new(pilotDraws)) is not { } draws)
        {
            return null;
        }

        double[][] dataSets =
        [
            .. truths.Select(truth => summaries.Of(models[truth.Model].Problem, truth.Data)),
            summaries.OfData(),
        ];
        return Result(
            await FitEachAsync(truths),
            SummaryDistances
                .Of(draws, dataSets, sampler.Distance.IsTrained)
                .Select((distancesFrom, model) => JudgeFit(distancesFrom, truths, model))
        );
    }

    private ValidationResult? Result(Trial[]? trials, IEnumerable<GoodnessOfFit> fits) =>
        trials is null
            ? null
            : new(trials, [.. fits], efforts)
            {
                SamplerFits = fitted,
                DrawsEach =
                    fitted[0].Count == 0 ? settings.Draws
                    : small.MaxDraws < long.MaxValue ? small.MaxDraws
                    : small.Draws,
            };

    // The test of Lemaire et al. (2016): if the model made the real data, they are as near its draws as its own data
    // sets are.
    private static GoodnessOfFit JudgeFit(Func<int, IEnumerable<double>> distancesFrom, Truth[] truths, int model)
    {
        double real = MeanNearest(truths.Length);
        double[] own = [.. truths.Where(truth => truth.Model == model).Select(truth => MeanNearest(truth.Set)).Order()];
        double pValue = (1.0 + own.Count(distance => distance >= real)) / (1 + own.Length);
        return new(real, own.ElementAtOrDefault(own.Length / 2), pValue);

        double MeanNearest(int set) =>
            distancesFrom(set).Order().Take(NearestForFit).DefaultIfEmpty(double.PositiveInfinity).Average();
    }

    private async Task<TRow[][]?> EachModelAsync<TRow>(Stage<TRow> stage, JobLimits limits)
    {
        JobResult<TRow>[] results = await Task.WhenAll(
            models.Select(model => model.RunAsync(stage with { Limits = limits }, limits))
        );
        for (int model = 0; model < models.Count; model++)
        {
            efforts[model] = efforts[model].Plus(results[model].Progress);
        }

        return results.All(result => result.IsDone) ? [.. results.Select(result => result.Rows().ToArray())] : null;
    }

    // Each data set gets the tolerance that accepts about the same number of draws, as one tolerance would leave many
    // with none.
    private async Task<Trial[]?> AcceptNearestAsync(
        Truth[] truths,
        double[] dataSets,
        DistanceTableRow[][] pilot,
        long pilotDraws
    )
    {
        int rank = (int)Math.Ceiling((double)settings.Accept * models.Count * pilotDraws / settings.Draws);
        DistanceTableRow[] pooled = [.. pilot.SelectMany(rows => rows)];
        double[] tolerances =
        [
            .. truths.Select(truth =>
                pooled.Select(row => row.DistanceFrom(truth.Set)).Order().Take(rank).LastOrDefault()
            ),
        ];
        if (
            await EachModelAsync(new AcceptanceTableStage("validate-draws", dataSets, tolerances), new(settings.Draws))
            is not { } tables
        )
        {
            return null;
        }

        var trials = new List<Trial>();
        foreach (Truth truth in truths)
        {
            AcceptanceTableRow[][] accepted =
            [
                .. tables.Select(rows => Array.FindAll(rows, row => row.IsAcceptedBy(truth.Set))),
            ];
            Evidence[] evidence = [.. accepted.Select(rows => Evidence.OfAcceptances(rows.Length, settings.Draws))];
            trials.Add(
                Judge(
                    truth,
                    evidence,
                    [.. accepted[truth.Model].Select(row => new PosteriorRow(0, 0, Weight: 1, row.Parameters))]
                )
            );
        }

        return [.. trials];
    }

    private async Task<Trial[]?> FitEachAsync(Truth[] truths)
    {
        var trials = new List<Trial>();
        foreach (Truth[] some in truths.Chunk(TrialsAtOnce))
        {
            Fit?[] fits = await Task.WhenAll(some.Select(truth => Task.Run(() => FitAsync(truth))));
            foreach ((Truth truth, Fit? fit) in some.Zip(fits))
            {
                if (fit is null)
                {
                    return null;
                }

                foreach ((int model, ModelFit own) in fit.Models.Index())
                {
                    fitted[model].Add(own with { Rows = [] });
                }

                trials.Add(
                    Judge(truth, [.. fit.Models.Select(model => model.Evidence)], [.. fit.Models[truth.Model].Rows])
                );
            }
        }

        return [.. trials];
    }

    // Null if the run is stopped, or there is no posterior. ABC has one at whatever tolerance it has come to.
    private async Task<Fit?> FitAsync(Truth truth)
    {
        double[] ordered = DataOrder.From(models[truth.Model].Problem, truth.Data);
        OnOtherData[] jobs =
        [
            .. models.Select(model => new OnOtherData(
                model.Jobs,
                $"validate-{truth.Set:D4}",
                DataOrder.For(model.Problem, ordered)
            )),
        ];
        Fit fit = await small.FitAsync([
            .. models.Zip(jobs, (model, own) =>
                model with
                {
                    Jobs = own,
                    SimulatedData = own.Data,
                    Key = model.Key with { Purpose = model.Key.Purpose + (ulong)truth.Set },
                }
            ),
        ]);
        if (fit.IsComplete)
        {
            return fit;
        }

        return fit.Tolerance is null || jobs.Any(own => own.WasStopped)
            ? null
            : fit.Warn(_ =>
                [
                    $"the sampler did not reach the tolerance within validate.draws = {settings.Draws:N0}, "
                        + "so it was judged at the tolerance that it did reach. Raise validate.draws to go further.",
                ]
            );
    }

    private Trial Judge(Truth truth, Evidence[] evidence, PosteriorRow[] sample)
    {
        ModelProbability[] probabilities = ModelProbabilities.From(
            evidence,
            [.. models.Select(model => model.Model.PriorProbability)]
        );
        double[] ranks = sample.Length < MinDrawsForRank ? [] : Ranks(truth, sample);
        return new(truth.Model, [.. probabilities.Select(probability => probability.Value)], ranks);
    }

    // The truth counts as one more draw and ties are split at random, so ranks are uniform for integers and small
    // samples too.
    private double[] Ranks(Truth truth, PosteriorRow[] sample)
    {
        RandomStream random = models[truth.Model].Key.Stream(truth.Set, 1);
        double total = sample.Sum(row => row.Weight);
        double ownWeight = total / sample.Length;
        double[] ranks = new double[models[truth.Model].Model.Problem.Parameters.Count];
        foreach ((int parameter, double value) in truth.Parameters.Take(ranks.Length).Index())
        {
            double below = sample.Sum(row => row.Parameters.Span[parameter] < value ? row.Weight : 0);
            double tied = ownWeight + sample.Sum(row => row.Parameters.Span[parameter] == value ? row.Weight : 0);
            ranks[parameter] = (below + (random.NextUniform() * tied)) / (total + ownWeight);
        }

        return ranks;
    }

    private sealed record Truth(int Set, int Model, double[] Parameters, double[] Data);

    private sealed class OnOtherData(IModelJobs jobs, string prefix, double[] data) : IModelJobs
    {
        public double[] Data => data;

        public bool WasStopped { get; private set; }

        public async Task<IJobRecord> RunAsync(Stage stage, int rowWidth, JobLimits limits)
        {
            stage = stage with { Label = $"{prefix}-{stage.Label}", SimulatedData = data, Limits = limits };
            IJobRecord record = await jobs.RunAsync(stage, rowWidth, limits);
            WasStopped |= !limits.AreMetBy(record.Progress);
            return record;
        }
    }
}
