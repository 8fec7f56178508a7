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
            .Experiments.SelectMany(experiment => Solve(experiment, options))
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

    private IEnumerable<(SourceLocation At, INoise Noise, double Value, double Spread)> Solve(
        Experiment experiment,
        SolverOptions options
    )
    {
        double[] times =
        [
            .. experiment.Series.SelectMany(series => series.Points).Select(point => point.Time).Distinct().Order(),
        ];
        List<Expr> columns =
        [
            .. experiment.Series.SelectMany(series => (Expr[])[series.Value, series.Spread]).Distinct(),
        ];
        var solver = new TrajectorySolver(Simulators.Compile(experiment.Model.Equations, columns, [], options), times);
        solver.Solve([], 1);
        if (solver.Status(0).IsFailure())
        {
            failures.Add((experiment.Condition, solver.Status(0)));
        }

        return experiment.Series.SelectMany(series =>
            series.Points.Select(point =>
                (point.At, series.Noise, Read(series.Value, point), Read(series.Spread, point))
            )
        );

        double Read(Expr column, Observation point) =>
            solver.Outputs(0, Array.BinarySearch(times, point.Time))[columns.IndexOf(column)];
    }
}
