using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference.Prediction;

/// <summary>
/// Something to follow through time. <paramref name="Observed"/> holds its measurements, and is empty for an output
/// without data.
/// </summary>
internal sealed record Trajectory(string Name, Expr Value, IReadOnlyList<Series> Observed)
{
    /// <summary>The series whose noise stands for a new measurement.</summary>
    public Series? Noisy => Observed is [{ Noise.HasDensity: true } first, ..] ? first : null;

    /// <summary>All that is observed in an experiment, and then those of the other names that the model has.</summary>
    public static Trajectory[] Of(Experiment experiment, IEnumerable<string> names)
    {
        var trajectories = new List<Trajectory>();
        foreach (IGrouping<string, Series> named in experiment.Series.GroupBy(series => series.Name))
        {
            foreach ((int index, IGrouping<Expr, Series> same) in named.GroupBy(series => series.Value).Index())
            {
                trajectories.Add(new(index == 0 ? named.Key : $"{named.Key} ({index + 1})", same.Key, [.. same]));
            }
        }

        foreach (string name in names.Except(experiment.Series.Select(series => series.Name)))
        {
            if (experiment.Model.FindOutputOrName(name) is { } value)
            {
                trajectories.Add(new(name, value, []));
            }
        }

        return [.. trajectories];
    }
}
