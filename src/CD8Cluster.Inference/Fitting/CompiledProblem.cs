using CD8Cluster.Inference.Priors;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// <paramref name="Groups"/> holds, for each of the <paramref name="Times"/>, what was measured then.
/// </summary>
internal sealed record CompiledExperiment(ISimulator Simulator, double[] Times, DataGroup[][] Groups)
{
    /// <summary><paramref name="offset"/> is where the experiment's data start among the problem's.</summary>
    public static CompiledExperiment Compile(
        Experiment experiment,
        IReadOnlyList<string> parameters,
        SolverOptions options,
        int offset
    )
    {
        List<Expr> outputs =
        [
            .. experiment.Series.SelectMany(series => (Expr[])[series.Value, series.Spread]).Distinct(),
        ];
        var replicates =
            from series in experiment.Series
            from points in series.Points.GroupBy(point => point.Time, point => series.Scaled(point.Value))
            orderby points.Key
            select (Series: series, Time: points.Key, Data: points.ToArray());

        var byTime = new SortedList<double, List<DataGroup>>();
        foreach ((Series series, double time, double[] data) in replicates)
        {
            byTime.TryAdd(time, []);
            byTime[time].Add(new(series, outputs.IndexOf(series.Value), outputs.IndexOf(series.Spread), offset, data));
            offset += data.Length;
        }

        ISimulator simulator = Simulators.Compile(experiment.Model.Equations, outputs, parameters, options);
        return new(simulator, [.. byTime.Keys], [.. byTime.Values.Select(groups => groups.ToArray())]);
    }

    public CompiledExperiment At(Accuracy accuracy) => this with { Simulator = Simulator.At(accuracy) };

    public CompiledExperiment With(double[] data) =>
        this with
        {
            Groups = [.. Groups.Select(groups => Array.ConvertAll(groups, group => group.With(data)))],
        };
}

/// <summary>A problem ready to solve. Threads share it.</summary>
internal sealed record CompiledProblem(Problem Problem, JointPrior Prior, IReadOnlyList<CompiledExperiment> Experiments)
{
    public IEnumerable<DataGroup> Groups =>
        Experiments.SelectMany(experiment => experiment.Groups).SelectMany(groups => groups);

    /// <summary>All the data on the scale of the distance, group after group.</summary>
    public double[] Data => [.. Groups.SelectMany(group => group.Data)];

    public static CompiledProblem Compile(Problem problem, SolverOptions options)
    {
        var experiments = new List<CompiledExperiment>();
        int offset = 0;
        foreach (Experiment experiment in problem.Experiments)
        {
            experiments.Add(CompiledExperiment.Compile(experiment, problem.ParameterNames, options, offset));
            offset += experiment.Series.Sum(series => series.Points.Count);
        }

        return new(problem, new(problem.Parameters), experiments);
    }

    public CompiledProblem At(Accuracy accuracy) =>
        this with
        {
            Experiments = [.. Experiments.Select(experiment => experiment.At(accuracy))],
        };

    /// <summary>The same design with other values, laid out like <see cref="Data"/>.</summary>
    public CompiledProblem With(double[] data) =>
        this with
        {
            Experiments = [.. Experiments.Select(experiment => experiment.With(data))],
        };
}
