using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Analyses.Prediction;

/// <summary>Scores each output and time by how well one more measurement of it would tell the models apart.</summary>
internal static class MeasurementRanking
{
    /// <summary>Empty unless two models are still in question. A candidate must be an output of all that are.</summary>
    public static Candidate[] Of(
        string condition,
        IReadOnlyList<(TrajectorySample Sample, double Probability)> models,
        ReportSettings settings
    )
    {
        (TrajectorySample Sample, double Probability)[] rivals =
        [
            .. models.Where(model => model.Probability > 0 && model.Sample.Count > 0),
        ];
        if (rivals.Length < 2)
        {
            return [];
        }

        double[] probabilities =
        [
            .. rivals.Select(rival => rival.Probability / rivals.Sum(other => other.Probability)),
        ];
        double[] times = rivals[0].Sample.Plan.Times;
        (double Factor, double Shift)[][] errors =
        [
            .. rivals.Select(rival => Errors(rival.Sample, settings.MeasurementError)),
        ];
        double[][] buffers = [.. rivals.Select(rival => new double[rival.Sample.Count])];
        var candidates = new List<Candidate>();
        foreach (
            string name in rivals[0]
                .Sample.Plan.Trajectories.Select(trajectory => trajectory.Name)
                .Where(name => settings.Candidates?.Contains(name) ?? true)
        )
        {
            Trajectory[] trajectories =
            [
                .. rivals.SelectMany(rival =>
                    rival.Sample.Plan.Trajectories.Where(trajectory => trajectory.Name == name)
                ),
            ];
            if (trajectories.Length < rivals.Length)
            {
                continue;
            }

            bool isAssumed = trajectories.Any(trajectory => trajectory.Noisy is null);

            // Without a floor, 1e-12 against 1e-6 would count as a difference that an instrument could see.
            double floor = isAssumed
                ? settings.DetectionLimit
                    * rivals
                        .Index()
                        .Max(rival => HighestMedian(rival.Item.Sample, trajectories[rival.Index], buffers[rival.Index]))
                : 0;
            for (int time = 0; time < times.Length; time++)
            {
                double[][] measurements = [.. rivals.Select((_, model) => Measure(model, time))];
                candidates.Add(
                    new(condition, name, times[time], isAssumed, Discrimination.Of(measurements, probabilities))
                );
            }

            double[] Measure(int model, int time) =>
                isAssumed
                    ? Blur(rivals[model].Sample.Values(trajectories[model], time, buffers[model]), errors[model], floor)
                    : rivals[model].Sample.Measurements(trajectories[model].Noisy!, time, buffers[model]);
        }

        return [.. candidates.Where(candidate => double.IsFinite(candidate.Worth.Bits))];
    }

    private static double HighestMedian(TrajectorySample sample, Trajectory trajectory, double[] buffer) =>
        sample.Plan.Times.Select((_, time) => Typical(sample.Values(trajectory, time, buffer))).Max();

    private static double Typical(double[] values) =>
        Band.Of(values) is { Draws: > 0 } band ? Math.Abs(band.Median) : 0;

    private static (double Factor, double Shift)[] Errors(TrajectorySample sample, double logSd) =>
        [
            .. Enumerable
                .Range(0, sample.Count)
                .Select(draw =>
                {
                    RandomStream random = sample.Key.Stream(draw, 1);
                    return (Math.Exp(logSd * random.NextNormal()), random.NextNormal());
                }),
        ];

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
