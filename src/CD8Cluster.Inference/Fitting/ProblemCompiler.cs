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

    // Where the next group starts among all the data.
    private int offset;

    public CompiledProblem Compile()
    {
        CompiledSubject[] subjects = [.. problem.Experiments.SelectMany(CompileSubjects)];
        return new(problem, new(problem.Parameters, problem.Donors), simulators, subjects);
    }

    private IEnumerable<CompiledSubject> CompileSubjects(Experiment experiment)
    {
        (int place, List<Expr> outputs) = SimulatorFor(experiment);
        Datum[] data =
        [
            .. experiment.Series.SelectMany(series => series.Points.Select(point => new Datum(series, point))),
        ];
        ILookup<string, Datum> byDonor = data.ToLookup(datum => datum.Point.Donor);
        foreach (Subject subject in experiment.Subjects)
        {
            IEnumerable<Datum> own = subject.Donor is { } donor ? byDonor[problem.Donors.Members[donor].Name] : data;
            IGrouping<double, Datum>[] byTime = [.. own.GroupBy(datum => datum.Point.Time).OrderBy(same => same.Key)];
            yield return new(
                place,
                subject,
                [.. byTime.Select(same => Array.BinarySearch(simulators[place].Times, same.Key))],
                [.. byTime.Select(same => GroupsOf(same, outputs))]
            );
        }
    }

    private DataGroup[] GroupsOf(IEnumerable<Datum> atOneTime, List<Expr> outputs)
    {
        var groups = new List<DataGroup>();
        foreach (var same in atOneTime.GroupBy(datum => (datum.Series, datum.Point.Range), datum => datum.Point))
        {
            Series series = same.Key.Series;
            groups.Add(new(series, [.. same], outputs.IndexOf(series.Value), outputs.IndexOf(series.Spread), offset));
            offset += groups[^1].Data.Length;
        }

        return [.. groups];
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

    private readonly record struct Datum(Series Series, Observation Point);
}
