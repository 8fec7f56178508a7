using CD8Cluster.Inference.Jobs;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Prediction;

/// <summary>Something to follow through time. <paramref name="Observed"/> holds its measurements, and is empty for an output without data.</summary>
internal sealed record Course(string Name, Expr Value, IReadOnlyList<Series> Observed)
{
    /// <summary>The series whose noise stands for a new measurement.</summary>
    public Series? Noisy => Observed.Count > 0 && Observed[0].Noise != NoiseKind.None ? Observed[0] : null;

    /// <summary>All that is observed in an experiment, and then those of the other names that the model has.</summary>
    public static Course[] Of(Experiment experiment, IEnumerable<string> names) =>
    [
        .. experiment.Series.GroupBy(series => series.Name).SelectMany(named => named.GroupBy(series => series.Value)
            .Select((same, index) => new Course(index == 0 ? named.Key : $"{named.Key} ({index + 1})", same.Key, [.. same]))),
        .. names.Except(experiment.Series.Select(series => series.Name))
            .Select(name => (experiment.Model.Equations.Outputs.FirstOrDefault(output => output.Name == name)?.Value ?? experiment.Model.Find(name)) is { } value ? new Course(name, value, []) : null)
            .OfType<Course>(),
    ];
}

/// <summary>A job that follows one "experiment" over some "times", for each draw among its "parameters". The words name what to follow.</summary>
internal sealed class CoursePlan
{
    private readonly Lazy<CompiledModel> model;

    public CoursePlan(Problem problem, SolverOptions options, Stage stage)
    {
        Experiment experiment = problem.Experiments[(int)stage["experiment"]];
        Courses = [.. Course.Of(experiment, stage.Words).Where(course => stage.Words.Contains(course.Name))];
        Outputs = [.. Courses.Select(course => course.Value).Concat(Courses.Select(course => course.Noisy?.Spread).OfType<Expr>()).Distinct()];
        (Times, Parameters) = (stage.Numbers["times"], stage.Numbers["parameters"]);
        model = new(() => new(
            experiment.Model.Equations with { Outputs = [.. Outputs.Select(output => new ModelOutput("", output))] }, problem.ParameterNames, options with { RelativeTolerance = stage.RelativeTolerance }));
    }

    public Course[] Courses { get; }

    public Expr[] Outputs { get; }

    public double[] Times { get; }

    public double[] Parameters { get; }

    public CompiledModel Model => model.Value;

    public int RowWidth => 1 + (Times.Length * Outputs.Length);
}

/// <summary>A row is the draw, then every output at each time in turn. A failed draw has NaN at the times that it did not reach.</summary>
internal sealed class CourseKernel(CoursePlan plan) : BatchKernel
{
    public const string Kind = "courses";

    private const int MostValues = 1 << 20;

    private readonly TrajectorySolver solver = new(plan.Model, plan.Times);

    protected override int Capacity => Math.Max(8, MostValues / plan.RowWidth);

    protected override void RunBatch(long start, int count)
    {
        solver.Solve(plan.Parameters.AsSpan((int)start * plan.Model.ParameterCount, count * plan.Model.ParameterCount), count);
        for (int draw = 0; draw < count; draw++)
        {
            CountFailure(start + draw, solver.Status(draw));
            for (int time = 0; time < plan.Times.Length; time++)
            {
                AddRow(time == 0 ? [start + draw] : [], solver.Outputs(draw, time));
            }
        }
    }
}
