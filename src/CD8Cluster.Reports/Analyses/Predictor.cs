using System.Globalization;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Results;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Reports.Analyses;

/// <summary>Follows posterior draws through time, a condition at a time, and reduces them to <see cref="Predictions"/>.</summary>
internal sealed class Predictor(Study study, Summary answer, IReadOnlyList<PosteriorSample> samples, IReadOnlyList<IModelJobs> jobs, IReadOnlyDictionary<string, double>? solverTolerances)
{
    private const int MostConditions = 12, MostCourses = 40, MostDataTimes = 100, MostValues = 1 << 23;

    // Outputs without data were no part of choosing the run's own tolerance.
    private const double LoosestTolerance = 1e-4;

    private readonly ReportSettings settings = study.Report;
    private readonly List<string> warnings = [];

    /// <summary>Null if the run is stopped first.</summary>
    public async Task<Predictions?> RunAsync()
    {
        int[] models = [.. FolderContents.Leading(answer)];
        string[] conditions = [.. study.Models[0].Problem.Experiments.Select(experiment => experiment.Condition)];
        if (conditions.Length > MostConditions)
        {
            warnings.Add($"Time courses cover the first {MostConditions} of {conditions.Length:N0} conditions. `cd8 simulate --parameters` gives the others.");
        }

        (List<PredictedCourse> courses, List<Candidate> candidates) = ([], []);
        (Effort[] efforts, List<Departure>[] departures) = ([.. models.Select(_ => Effort.None)], [.. models.Select(_ => new List<Departure>())]);
        foreach (string condition in conditions.Take(models.Length == 0 ? 0 : MostConditions))
        {
            double[] times = Times(condition);
            (CourseSample Sample, JobResult Job)[] followed = await Task.WhenAll(models.Select(model => FollowAsync(model, condition, times, MostValues / models.Length)));
            if (followed.Any(own => !own.Job.IsDone))
            {
                return null;
            }

            CourseSample[] found = [.. followed.Select(own => own.Sample)];
            Task<Candidate[]> ranked = Task.Run(() => MeasurementRanking.Of(condition, [.. found.Zip(models, (sample, model) => (sample, answer.Models[model].Probability.Value))], settings));
            foreach ((int place, int model) in models.Index())
            {
                efforts[place] = efforts[place].Plus(followed[place].Job.Progress);
                departures[place].AddRange(FitCheck.Of(condition, found[place]));
                courses.AddRange(Reduce(study.Models[model].Name, condition, found[place]));
            }

            candidates.AddRange(await ranked);
        }

        Dictionary<string, FitCheck> fits = models.Index().ToDictionary(model => study.Models[model.Item].Name, model => new FitCheck(departures[model.Index]));
        warnings.AddRange(models.Index().SelectMany(model => About(efforts[model.Index], fits[study.Models[model.Item].Name]).Select(warning => $"{study.Models[model.Item].Name}: {warning}")));
        return new(courses, [.. candidates.OrderByDescending(candidate => candidate.Worth.Bits)], fits, [.. warnings.Distinct()]);
    }

    private static IEnumerable<PredictedCourse> Reduce(string model, string condition, CourseSample sample) => sample.Plan.Courses.Select(course => new PredictedCourse(
        model,
        condition,
        course.Name,
        sample.Plan.Times,
        [.. sample.Plan.Times.Select((_, time) => Band.Of(sample.Values(course, time)))],
        course.Noisy is { } series ? [.. sample.Plan.Times.Select((_, time) => Band.Of(sample.Measurements(series, time)))] : null,
        course.Observed));

    private static IEnumerable<string> About(Effort effort, FitCheck fit)
    {
        const string Remedy = "Check the units, the noise and the priors; `cd8 validate` tests the fit more strictly.";
        if (RunWarnings.Failures(effort, "so the predicted time courses leave those posterior draws out from the time that they fail") is { } failures)
        {
            yield return failures;
        }

        if (fit.HasManyOutside)
        {
            yield return $"it fits poorly: {fit.Outside:N0} of {fit.Points:N0} measurements lie outside its 95% band. {Remedy}";
        }
        else if (fit.Outlier is { } worst)
        {
            yield return $"it fits poorly: at time {worst.Time:G6}, {worst.Output}{(worst.Condition.Length > 0 ? $" under '{worst.Condition}'" : "")} averages "
                + $"{TextTable.Number(Math.Abs(worst.Score), 2)} standard deviations {(worst.Score > 0 ? "above" : "below")} its prediction. {Remedy}";
        }
    }

    private async Task<(CourseSample, JobResult)> FollowAsync(int index, string condition, double[] times, int mostValues)
    {
        StudyModel model = study.Models[index];
        (int place, Experiment experiment) = model.Problem.Experiments.Index().First(candidate => candidate.Item.Condition == condition);
        string[] names = [.. Course.Of(experiment, (settings.Outputs ?? experiment.Model.Equations.Outputs.Select(output => output.Name)).Union(settings.Candidates ?? [])).Select(course => course.Name)];
        if (names.Length > MostCourses)
        {
            warnings.Add($"{model.Name}: time courses cover the first {MostCourses} of {names.Length:N0} outputs. Choose among them with report.outputs.");
            names = names[..MostCourses];
        }

        PosteriorSample sample = samples[index].Thin(Math.Min(settings.Draws, Math.Max(200, mostValues / (times.Length * names.Length))));
        Stage stage = new Stage(CourseKernel.Kind, place == 0 ? CourseKernel.Kind : $"{CourseKernel.Kind}-{place + 1}")
        {
            RelativeTolerance = study.RelativeTolerance ?? Math.Min(LoosestTolerance, solverTolerances?.GetValueOrDefault(model.Name, 1) ?? 1),
            Words = names,
        }.With("experiment", place).With("times", times).With("parameters", sample.Flatten());
        var plan = new CoursePlan(model.Problem, model.Solver, stage);
        JobResult job = await jobs[index].RunAsync(stage, plan.RowWidth, sample.Count);
        return (new(plan, job, StreamKey.For(study.Seed, model.Name, stage.Label)), job);
    }

    private double[] Times(string condition)
    {
        Problem problem = study.Models[0].Problem;
        double[] measured = [.. problem.Experiments.First(experiment => experiment.Condition == condition).Series.SelectMany(series => series.Points).Select(point => point.Time).Distinct().Order()];
        double until = settings.Until ?? (measured[^1] > 0 ? measured[^1] : SensitivityRequest.LastTime(problem) ?? 1);
        double power = Math.Pow(10, Math.Floor(Math.Log10(until / 60))), step = until / settings.Steps ?? power * Array.Find([1, 2, 2.5, 5, 10.0], factor => factor * power >= until / 60);

        // Rounding lets a step such as 3 × 0.1 coincide with a measurement at 0.3.
        IEnumerable<double> grid = Enumerable.Range(0, (int)Math.Ceiling((until / step) - 1e-9)).Select(count => double.Parse((count * step).ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));
        return [.. grid.Append(until).Concat(PosteriorSample.Spaced(measured.Length, MostDataTimes).Select(place => measured[place])).Distinct().Order()];
    }
}
