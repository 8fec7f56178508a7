using System.Globalization;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Analyses.Prediction;

/// <summary>
/// Follows posterior draws through time, a condition at a time, and reduces them to <see cref="Predictions"/>.
/// Unless it is <paramref name="forReport"/>, it only checks the fit.
/// </summary>
internal sealed class Predictor(
    Study study,
    Summary answer,
    IReadOnlyList<PosteriorSample> samples,
    IReadOnlyList<ModelWork> work,
    Func<string, Accuracy> runAccuracyOf,
    bool forReport
)
{
    private const int MaxConditions = 12;
    private const int MaxTrajectories = 40;
    private const int MaxDataTimes = 100;
    private const int UsualSteps = 60;
    private const int MaxValues = 1 << 23;

    // A costly model is followed for this share of its run's draws, but for no fewer than a band needs.
    private const double CostlyShare = 0.05;
    private const int MinCostlyDraws = 40;

    // Outputs without data were no part of choosing the run's own tolerance.
    private const double LoosestTolerance = 1e-4;

    private readonly ReportSettings settings = study.Report;
    private readonly List<string> warnings = [];

    /// <summary>Null if the run is stopped first.</summary>
    public async Task<Predictions?> RunAsync()
    {
        int[] models = [.. FolderContents.Leading(answer)];
        string[] conditions = [.. study.Models[0].Problem.Experiments.Select(experiment => experiment.Condition)];
        if (forReport && conditions.Length > MaxConditions)
        {
            warnings.Add(
                $"Time courses cover the first {MaxConditions} of {conditions.Length:N0} conditions. "
                    + "`cd8 simulate --parameters` gives the others."
            );
        }

        var trajectories = new List<PredictedTrajectory>();
        var candidates = new List<Candidate>();
        Tally[] tallies = [.. models.Select(model => new Tally(answer.Models[model]))];
        var donorFits = new List<DonorFit>();
        DonorPredictor[] ofDonors =
        [
            .. models
                .Where(model => forReport && study.Models[model].Problem.Donors.Members.Count > 0)
                .Select(model => new DonorPredictor(
                    work[model],
                    samples[model],
                    AccuracyOf(study.Models[model]),
                    study.Models[model].IsCostly ? DrawsFor(model) : int.MaxValue
                )),
        ];
        foreach ((int place, string condition) in models.Length == 0 ? [] : conditions.Index())
        {
            bool isShown = forReport && place < MaxConditions;
            double[] times = Times(condition, isShown);
            Followed[] followed = await Task.WhenAll(
                models.Select(model => FollowAsync(model, condition, times, isShown, MaxValues / models.Length))
            );
            if (followed.Any(own => !own.Job.IsDone))
            {
                return null;
            }

            (TrajectorySample, double)[] rivals =
            [
                .. followed.Zip(tallies, (own, tally) => (own.Sample, tally.Model.Probability.Value)),
            ];
            Task<Candidate[]> ranked = Task.Run(() =>
                isShown ? MeasurementRanking.Of(condition, rivals, settings) : []
            );
            foreach ((Followed own, Tally tally) in followed.Zip(tallies))
            {
                tally.Effort = tally.Effort.Plus(own.Job.Progress);
                tally.Departures.AddRange(FitCheck.Of(condition, own.Sample, own.IsRandom));
                trajectories.AddRange(isShown ? Reduce(tally.Model.Name, condition, own.Sample) : []);
            }

            candidates.AddRange(await ranked);
            DonorFit[]?[] fitted = await Task.WhenAll(
                ofDonors.Where(_ => isShown).Select(own => own.FollowAsync(place, times))
            );
            if (fitted.Contains(null))
            {
                return null;
            }

            donorFits.AddRange(fitted.SelectMany(own => own!));
        }

        Dictionary<string, FitCheck> fits = tallies.ToDictionary(
            tally => tally.Model.Name,
            tally => new FitCheck(tally.Departures)
        );
        foreach (Tally tally in tallies)
        {
            warnings.AddRange(
                About(tally.Effort, fits[tally.Model.Name]).Select(warning => $"{tally.Model.Name}: {warning}")
            );
        }

        return new(
            trajectories,
            [.. candidates.OrderByDescending(candidate => candidate.Worth.Bits)],
            fits,
            [.. warnings.Distinct()]
        )
        {
            DonorFits = donorFits,
            DonorSpreads = [.. ofDonors.SelectMany(own => own.Spreads)],
        };
    }

    private static PredictedTrajectory[] Reduce(string model, string condition, TrajectorySample sample)
    {
        double[] times = sample.Plan.Times;
        return Concurrently.Map(sample.Plan.Trajectories, trajectory =>
        {
            double[] buffer = new double[sample.Count];
            Band[] bands = Bands(time => sample.Values(trajectory, time, buffer));
            Band[]? withNoise = trajectory.Noisy is { } series
                ? Bands(time => sample.Measurements(series, time, buffer))
                : null;
            return new PredictedTrajectory(
                model,
                condition,
                trajectory.Name,
                times,
                bands,
                withNoise,
                trajectory.Observed
            );
        });

        Band[] Bands(Func<int, double[]> valuesAt) => [.. times.Select((_, time) => Band.Of(valuesAt(time)))];
    }

    private static IEnumerable<string> About(Effort effort, FitCheck fit)
    {
        const string Remedy = "Check the units, the noise and the priors; `cd8 validate` tests the fit more strictly.";
        foreach (
            string failures in FailedSolvesCheck.Describe(
                effort,
                "so the predicted time courses leave those posterior draws out from the time that they fail"
            )
        )
        {
            yield return failures;
        }

        if (fit.HasManyOutside)
        {
            yield return $"it fits poorly: {fit.Outside:N0} of {fit.Points:N0} measurements lie outside "
                + $"its 95% band. {Remedy}";
        }
        else if (fit.Outlier is { } worst)
        {
            yield return $"it fits poorly: at time {worst.Time:G6}, "
                + $"{worst.Output}{(worst.Condition.Length > 0 ? $" under '{worst.Condition}'" : "")} averages "
                + $"{NumberText.Number(Math.Abs(worst.Score), 2)} standard deviations "
                + $"{(worst.Score > 0 ? "above" : "below")} its prediction. {Remedy}";
        }
    }

    // Where donors differ, each draw is followed for a new one, with the covariates and doses of the real ones in turn.
    private static double[] NewDonors(Problem problem, Experiment experiment, PosteriorSample sample, StreamKey key)
    {
        var completer = new SubjectInputs(problem);
        int width = problem.InputNames(experiment).Count;
        double[] inputs = new double[sample.Count * width];
        double[] scores = new double[problem.Donors.Quantities.Count];
        for (int draw = 0; draw < sample.Count; draw++)
        {
            RandomStream random = key.Stream(draw);
            Gaussian.Perturb(scores, 0, 1, ref random);
            Subject subject = experiment.Subjects[draw % experiment.Subjects.Count];
            completer.AtScores(sample.Draw(draw), subject, scores, inputs.AsSpan(draw * width, width));
        }

        return inputs;
    }

    // Small amounts are followed, unless the user has said below what they do not matter, and the trial agreed.
    private Accuracy AccuracyOf(StudyModel model)
    {
        Accuracy ofRun = runAccuracyOf(model.Name);
        double tried = ofRun == default ? LoosestTolerance : ofRun.RelativeTolerance;
        return new(
            study.RelativeTolerance ?? Math.Min(LoosestTolerance, tried),
            ofRun.IsQuick && model.StatesResolution
        );
    }

    private int DrawsFor(int model)
    {
        double afforded =
            CostlyShare * answer.Models[model].Effort.Draws / study.Models[model].Problem.Experiments.Count;
        return study.Models[model].IsCostly && !settings.StatesDraws
            ? (int)Math.Clamp(afforded, MinCostlyDraws, settings.Draws)
            : settings.Draws;
    }

    private async Task<Followed> FollowAsync(int index, string condition, double[] times, bool isShown, int maxValues)
    {
        StudyModel model = study.Models[index];
        (int place, Experiment experiment) = model
            .Problem.Experiments.Index()
            .First(candidate => candidate.Item.Condition == condition);
        IEnumerable<string> outputs = settings.Outputs
            ?? experiment.Model.Equations.Outputs.Select(output => output.Name);
        string[] names =
        [
            .. Trajectory
                .Of(experiment, isShown ? outputs.Union(settings.Candidates ?? []) : [])
                .Select(trajectory => trajectory.Name),
        ];
        if (isShown && names.Length > MaxTrajectories)
        {
            warnings.Add(
                $"{model.Name}: time courses cover the first {MaxTrajectories} of {names.Length:N0} outputs. "
                    + "Choose among them with report.outputs."
            );
            names = names[..MaxTrajectories];
        }

        PosteriorSample sample = samples[index]
            .Thin(Math.Min(DrawsFor(index), Math.Max(200, maxValues / (times.Length * names.Length))));
        string label = isShown ? "courses" : "fit";
        var stage = new TrajectoryStage(
            place == 0 ? label : $"{label}-{place + 1}",
            place,
            names,
            times,
            NewDonors(model.Problem, experiment, sample, work[index].KeyFor("new donors"))
        )
        {
            Accuracy = AccuracyOf(model),
        };
        JobResult<TrajectoryRow> job = await work[index].RunAsync(stage, new(sample.Count));
        return new(new(stage.Plan(model), job, work[index].KeyFor(stage.Label)), job, model.IsRandom);
    }

    private double[] Times(string condition, bool isShown)
    {
        Problem problem = study.Models[0].Problem;
        double[] measured =
        [
            .. problem
                .Experiments.First(experiment => experiment.Condition == condition)
                .Series.SelectMany(series => series.Points)
                .Select(point => point.Time)
                .Distinct()
                .Order(),
        ];
        double until = settings.Until ?? (measured[^1] > 0 ? measured[^1] : SensitivityRequest.LastTime(problem) ?? 1);
        double step = until / settings.Steps ?? RoundStep(until / UsualSteps);
        IEnumerable<double> grid = Enumerable
            .Range(0, (int)Math.Ceiling((until / step) - 1e-9))
            .Select(count => Rounded(count * step));
        IEnumerable<double> dataTimes = PosteriorSample
            .Spaced(measured.Length, MaxDataTimes)
            .Select(place => measured[place]);
        // A program may know only the times of the data, or be slower for more.
        bool wantsGrid =
            settings.Until is not null || settings.Steps is not null || !study.Models.Any(model => model.IsCostly);
        return isShown && wantsGrid ? [.. grid.Append(until).Concat(dataTimes).Distinct().Order()] : [.. dataTimes];

        // Rounding lets a step such as 3 × 0.1 coincide with a measurement at 0.3.
        static double Rounded(double time) =>
            double.Parse(time.ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

        static double RoundStep(double least)
        {
            double power = Math.Pow(10, Math.Floor(Math.Log10(least)));
            return power * Array.Find([1, 2, 2.5, 5, 10.0], factor => factor * power >= least);
        }
    }

    private sealed record Followed(TrajectorySample Sample, JobResult<TrajectoryRow> Job, bool IsRandom);

    // What is gathered for one model over the conditions.
    private sealed record Tally(ModelSummary Model)
    {
        public Effort Effort { get; set; } = Effort.None;

        public List<Departure> Departures { get; } = [];
    }
}
