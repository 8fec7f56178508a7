using CD8Cluster.Inference;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Petab;

namespace CD8Cluster.Analyses;

/// <summary>
/// What the model gives for one measurement. All three numbers are NaN where the solve did not get that far.
/// </summary>
internal sealed record SimulatedMeasurement(
    PetabMeasurement Measurement,
    double Value,
    double LogDensity,
    double SquaredResidual
);

/// <summary>A problem solved once, at its nominal values.</summary>
internal sealed class PetabSimulation
{
    private readonly List<(string Experiment, SolveStatus Status)> failures = [];

    /// <summary><paramref name="values"/> replace nominal values.</summary>
    public PetabSimulation(PetabProblem petab, IReadOnlyDictionary<string, double> values, SolverOptions options)
    {
        Problem problem = petab.ToProblem(
            [],
            petab
                .Parameters.Where(parameter => !values.ContainsKey(parameter.Id))
                .Select(parameter => KeyValuePair.Create(parameter.Id, parameter.Nominal))
                .Concat(values)
                .ToDictionary()
        );
        ILookup<SourceLocation, (INoise Noise, double Value, double Spread)> predictions = problem
            .Experiments.GroupBy(experiment => (object)experiment.Model.Equations, ReferenceEqualityComparer.Instance)
            .SelectMany(alike => Solve([.. alike], options))
            .ToLookup(point => point.At, point => (point.Noise, point.Value, point.Spread));

        // Two models of one problem may read the same file, and then each has its turn at a line.
        var turns = new Dictionary<SourceLocation, int>();
        Rows =
        [
            .. petab.Measurements.Select(measurement =>
            {
                SourceLocation at = measurement.Row.At;
                (INoise noise, double value, double spread) = predictions[at]
                    .ElementAt(turns[at] = turns.GetValueOrDefault(at, -1) + 1);
                (double centre, double datum) = measurement.Observable.IsLog
                    ? (Math.Log(value), Math.Log(measurement.Value))
                    : (value, measurement.Value);
                return new SimulatedMeasurement(
                    measurement,
                    value,
                    noise.LogDensity(centre, spread, datum),
                    Math.Pow((datum - centre) / spread, 2)
                );
            }),
        ];
        LogLikelihood = problem.LogLikelihoodOffset + Rows.Sum(row => row.LogDensity);
    }

    /// <summary>In the order of the measurement table.</summary>
    public IReadOnlyList<SimulatedMeasurement> Rows { get; }

    public IReadOnlyList<(string Experiment, SolveStatus Status)> Failures => failures;

    /// <summary>The log density of the data as measured, on the linear scale.</summary>
    public double LogLikelihood { get; }

    /// <summary>The sum of squared residuals, each on its observable's scale and in units of its noise.</summary>
    public double Chi2 => Rows.Sum(row => row.SquaredResidual);

    // These experiments share a model, so each is one draw of it.
    private IEnumerable<(SourceLocation At, INoise Noise, double Value, double Spread)> Solve(
        Experiment[] alike,
        SolverOptions options
    )
    {
        Series[] all = [.. alike.SelectMany(experiment => experiment.Series)];
        double[] times = [.. all.SelectMany(series => series.Points).Select(point => point.Time).Distinct().Order()];

        // The constant output tells whether a time was reached.
        List<Expr> columns =
        [
            .. all.SelectMany(series => (Expr[])[series.Value, series.Spread]).Prepend(Expr.One).Distinct(),
        ];
        var solver = new TrajectorySolver(
            Simulators.Compile(alike[0].Model.Equations, columns, alike[0].ConstantNames, options),
            times
        );
        solver.Solve([.. alike.SelectMany(experiment => experiment.Subjects[0].Constants)], alike.Length);
        foreach ((int draw, Experiment experiment) in alike.Index())
        {
            if (
                experiment
                    .Series.SelectMany(series => series.Points)
                    .Any(point => double.IsNaN(Read(draw, Expr.One, point)))
            )
            {
                failures.Add((experiment.Condition, solver.Status(draw)));
            }
        }

        return from experiment in alike.Index()
            from series in experiment.Item.Series
            from point in series.Points
            select (
                point.At,
                series.Noise,
                Read(experiment.Index, series.Value, point),
                Read(experiment.Index, series.Spread, point)
            );

        double Read(int draw, Expr column, Observation point) =>
            solver.Outputs(draw, Array.BinarySearch(times, point.Time))[columns.IndexOf(column)];
    }
}
