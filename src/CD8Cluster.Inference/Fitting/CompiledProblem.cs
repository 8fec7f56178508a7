using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary><paramref name="Groups"/> holds, for each of the <paramref name="Times"/>, what was measured then.</summary>
internal sealed record CompiledExperiment(CompiledModel Model, double[] Times, DataGroup[][] Groups);

/// <summary>A problem ready to solve. Threads share it.</summary>
internal sealed record CompiledProblem(Problem Problem, JointPrior Prior, IReadOnlyList<CompiledExperiment> Experiments)
{
    public IEnumerable<DataGroup> Groups => Experiments.SelectMany(experiment => experiment.Groups).SelectMany(groups => groups);

    /// <summary>All the data on the scale of the distance, group after group.</summary>
    public double[] Data => [.. Groups.SelectMany(group => group.Data)];

    public static CompiledProblem Compile(Problem problem, SolverOptions options)
    {
        var experiments = new List<CompiledExperiment>();
        int offset = 0;
        foreach (Experiment experiment in problem.Experiments)
        {
            List<Expr> outputs = [.. experiment.Series.SelectMany(series => (Expr[])[series.Value, series.Spread]).Distinct()];
            var byTime = new SortedList<double, List<DataGroup>>();
            foreach (var same in experiment.Series.SelectMany(series => series.Points.GroupBy(point => point.Time, (time, points) => (series, time, points))).OrderBy(same => same.time))
            {
                byTime.TryAdd(same.time, []);
                byTime[same.time].Add(new(
                    same.series, outputs.IndexOf(same.series.Value), outputs.IndexOf(same.series.Spread), offset,
                    same.points.Select(point => same.series.LogScale ? Math.Log(point.Value) : point.Value)));
                offset += same.points.Count();
            }

            OdeModel equations = experiment.Model.Equations with { Outputs = [.. outputs.Select(output => new ModelOutput("", output))] };
            experiments.Add(new(new(equations, problem.ParameterNames, options), [.. byTime.Keys], [.. byTime.Values.Select(groups => groups.ToArray())]));
        }

        return new(problem, new(problem.Parameters), experiments);
    }

    public CompiledProblem At(double relativeTolerance) =>
        this with { Experiments = [.. Experiments.Select(experiment => experiment with { Model = experiment.Model.At(relativeTolerance) })] };

    /// <summary>The same design with other values, laid out like <see cref="Data"/>.</summary>
    public CompiledProblem With(double[] data) => this with
    {
        Experiments = [.. Experiments.Select(experiment => experiment with { Groups = [.. experiment.Groups.Select(groups => groups.Select(group => group.With(data)).ToArray())] })],
    };
}
