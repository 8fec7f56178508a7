using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Reports.Analyses;

/// <summary>Scores each output and time by how well one more measurement of it would tell the models apart.</summary>
internal static class MeasurementRanking
{
    /// <summary>Empty unless two models are still in question. A candidate must be an output of all that are.</summary>
    public static Candidate[] Of(string condition, IReadOnlyList<(CourseSample Sample, double Probability)> models, ReportSettings settings)
    {
        (CourseSample Sample, double Probability)[] rivals = [.. models.Where(model => model.Probability > 0 && model.Sample.Count > 0)];
        if (rivals.Length < 2)
        {
            return [];
        }

        double[] probabilities = [.. rivals.Select(rival => rival.Probability / rivals.Sum(other => other.Probability))], times = rivals[0].Sample.Plan.Times;
        (double Factor, double Shift)[][] errors = [.. rivals.Select(rival => Errors(rival.Sample, settings.MeasurementError))];
        var candidates = new List<Candidate>();
        foreach (string name in rivals[0].Sample.Plan.Courses.Select(course => course.Name).Where(name => settings.Candidates?.Contains(name) ?? true))
        {
            Course[] courses = [.. rivals.SelectMany(rival => rival.Sample.Plan.Courses.Where(course => course.Name == name))];
            if (courses.Length < rivals.Length)
            {
                continue;
            }

            // Without a floor, 1e-12 against 1e-6 would count as a difference that an instrument could see.
            bool assumed = courses.Any(course => course.Noisy is null);
            double floor = !assumed ? 0 : settings.DetectionLimit * rivals.Index().Max(rival => times.Select((_, time) => Typical(rival.Item.Sample.Values(courses[rival.Index], time))).Max());
            candidates.AddRange(times.Select((at, time) => new Candidate(condition, name, at, assumed, Discrimination.Of(
                [.. rivals.Select((rival, model) => assumed ? Blur(rival.Sample.Values(courses[model], time), errors[model], floor) : rival.Sample.Measurements(courses[model].Noisy!, time))], probabilities))));
        }

        return [.. candidates.Where(candidate => double.IsFinite(candidate.Worth.Bits))];
    }

    private static double Typical(double[] values) => Band.Of(values) is { Draws: > 0 } band ? Math.Abs(band.Median) : 0;

    private static (double Factor, double Shift)[] Errors(CourseSample sample, double logSd) => [.. Enumerable.Range(0, sample.Count).Select(draw =>
    {
        RandomStream random = sample.Key.Stream(draw, 1);
        return (Math.Exp(logSd * random.NextNormal()), random.NextNormal());
    })];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Blur(double[] values, (double Factor, double Shift)[] errors, double floor)
    {
        for (int draw = 0; draw < values.Length; draw++)
        {
            values[draw] = (values[draw] * errors[draw].Factor) + (floor * errors[draw].Shift);
        }

        return values;
    }
}
