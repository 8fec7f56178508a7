using CD8Cluster.Inference.Fitting;

namespace CD8Cluster.Inference.Summaries;

/// <summary>
/// One order for a study's measurements, whatever the model and the order of the table's rows: by condition, output,
/// time and donor. A model's own order depends on how it is solved.
/// </summary>
internal static class DataOrder
{
    public static IEnumerable<Measured> Of(Problem problem) =>
        problem
            .Experiments.OrderBy(experiment => experiment.Condition, StringComparer.Ordinal)
            .SelectMany(experiment =>
                experiment
                    .Series.OrderBy(series => series.Name, StringComparer.Ordinal)
                    .SelectMany(series =>
                        series
                            .Points.OrderBy(point => point.Time)
                            .ThenBy(point => point.Donor, StringComparer.Ordinal)
                            .ThenBy(point => point.Value)
                            .Select(point => new Measured(experiment.Condition, series, point))
                    )
            );

    /// <summary>For each of <see cref="CompiledProblem.Data"/>, its place in this order.</summary>
    public static int[] Places(CompiledProblem problem)
    {
        var places = new Dictionary<Series, Dictionary<Observation, Queue<int>>>(ReferenceEqualityComparer.Instance);
        foreach ((int place, Measured measured) in Of(problem.Problem).Index())
        {
            places.TryAdd(measured.Series, []);
            places[measured.Series].TryAdd(measured.Point, []);
            places[measured.Series][measured.Point].Enqueue(place);
        }

        return
        [
            .. from own in problem.Groups.OrderBy(own => own.Offset)
            from point in own.Points
            select places[own.Series][point].Dequeue(),
        ];
    }

    /// <summary>Takes data that are laid out for one model into this order.</summary>
    public static double[] From(CompiledProblem problem, double[] data)
    {
        double[] ordered = [.. data];
        Array.Sort(Places(problem), ordered);
        return ordered;
    }

    /// <summary>Lays out data in this order for one model.</summary>
    public static double[] For(CompiledProblem problem, double[] ordered) =>
        Array.ConvertAll(Places(problem), place => ordered[place]);
}

internal sealed record Measured(string Condition, Series Series, Observation Point);
