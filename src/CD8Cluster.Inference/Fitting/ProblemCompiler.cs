using CD8Cluster.Inference.Noise;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>Compiles each distinct model of a problem once, and sorts the data into groups for each subject.</summary>
internal sealed class ProblemCompiler(Problem problem, SolverOptions options)
{
    private readonly List<SharedSimulator> simulators = [];
    private readonly Dictionary<OdeModel, (int Place, List<Expr> Outputs)> compiled = new(
        ReferenceEqualityComparer.Instance
    );

    private readonly List<DataPool> pools = [];

    // Where the next pool starts among all the data.
    private int offset;

    public CompiledProblem Compile()
    {
        CompiledSubject[] subjects = [.. problem.Experiments.SelectMany(CompileSubjects)];
        return new(problem, new(problem.Parameters, problem.Donors), simulators, subjects, pools, options.Dynamics);
    }

    private IEnumerable<CompiledSubject> CompileSubjects(Experiment experiment)
    {
        (int place, List<Expr> outputs) = SimulatorFor(experiment);
        Datum[] data =
        [
            .. experiment.Series.SelectMany(series => series.Points.Select(point => new Datum(series, point))),
        ];
        ILookup<string, Datum> byDonor = data.ToLookup(datum => datum.Point.Donor);
        foreach (Subject[] alike in experiment.Subjects.GroupBy(subject => subject.Donor, (_, same) => same.ToArray()))
        {
            Datum[][] own = Array.ConvertAll(alike, subject => subject.Name is { } donor ? [.. byDonor[donor]] : data);
            List<DataGroup>[] groups = GroupsOf(alike is [{ Donor: not null }] ? own[0] : data, own, outputs);
            foreach ((Subject subject, List<DataGroup> measured) in alike.Zip(groups))
            {
                IGrouping<double, DataGroup>[] byTime = [.. measured.GroupBy(group => group.Points[0].Time)];
                yield return new(
                    place,
                    subject,
                    [.. byTime.Select(same => Array.BinarySearch(simulators[place].Times, same.Key))],
                    [.. byTime.Select(same => same.ToArray())]
                );
            }
        }
    }

    // Pools lie where they would if one solve served all these subjects, so that the data of all models line up.
    private List<DataGroup>[] GroupsOf(Datum[] all, Datum[][] ofSubjects, List<Expr> outputs)
    {
        List<DataGroup>[] groups = Array.ConvertAll(ofSubjects, _ => new List<DataGroup>());
        var shares = ofSubjects
            .SelectMany((own, subject) => own.Select(datum => (datum, subject)))
            .ToLookup(each => each.datum.Pool, each => (each.subject, each.datum.Point));
        foreach (var pool in all.OrderBy(datum => datum.Point.Time).Select(datum => datum.Pool).Distinct())
        {
            Series series = pool.Series;
            int first = offset;
            foreach (var own in shares[pool].GroupBy(share => share.subject, share => share.Point))
            {
                var group = new DataGroup(
                    series,
                    [.. own],
                    outputs.IndexOf(series.Value),
                    outputs.IndexOf(series.Spread),
                    offset
                );
                groups[own.Key].Add(group);
                offset += group.Data.Length;
            }

            pools.Add(new(first, offset - first));
        }

        return groups;
    }

    private (int Place, List<Expr> Outputs) SimulatorFor(Experiment experiment)
    {
        OdeModel equations = experiment.Model.Equations;
        if (!compiled.TryGetValue(equations, out (int Place, List<Expr> Outputs) found))
        {
            Series[] served =
            [
                .. problem
                    .Experiments.Where(other => ReferenceEquals(other.Model.Equations, equations))
                    .SelectMany(other => other.Series),
            ];
            List<Expr> outputs = [.. served.SelectMany(series => (Expr[])[series.Value, series.Spread]).Distinct()];
            IEnumerable<double> times = served.SelectMany(series => series.Points).Select(point => point.Time);
            ISimulator simulator = Simulators.Compile(equations, outputs, problem.InputNames(experiment), options);
            found = (simulators.Count, outputs);
            compiled[equations] = found;
            simulators.Add(new(simulator, [.. times.Distinct().Order()]));
        }

        return found;
    }

    private sealed record Datum(Series Series, Observation Point)
    {
        public PoolKey Pool => new(Point.Time, Series, Point.Range);
    }

    private sealed record PoolKey(double Time, Series Series, AssayRange Range);
}
