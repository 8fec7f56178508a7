using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Prediction;

/// <summary>Follows one experiment over some times, for each of some draws.</summary>
/// <param name="Label">Tells the experiments apart.</param>
/// <param name="Experiment">Its place in the model's problem.</param>
/// <param name="Names">What to follow.</param>
/// <param name="Times">Ascending.</param>
/// <param name="Parameters">The inputs of one solve after another.</param>
internal sealed record TrajectoryStage(
    string Label,
    int Experiment,
    IReadOnlyList<string> Names,
    double[] Times,
    double[] Parameters
) : Stage<TrajectoryRow>(Label)
{
    public const string KindName = "courses";

    private const int MaxValues = 1 << 20;

    public override string Kind => KindName;

    public static Stage Read(string label, StageFields fields) =>
        new TrajectoryStage(
            label,
            (int)fields.Number("experiment"),
            fields.Words,
            fields.Numbers["times"],
            fields.Numbers["parameters"]
        );

    public override void Write(StageFields fields)
    {
        fields.Words = Names;
        fields.Add("experiment", Experiment);
        fields.Add("times", Times);
        fields.Add("parameters", Parameters);
    }

    public TrajectoryPlan Plan(StudyModel model)
    {
        Trajectory[] trajectories =
        [
            .. Trajectory
                .Of(model.Problem.Experiments[Experiment], Names)
                .Where(trajectory => Names.Contains(trajectory.Name)),
        ];
        IEnumerable<Expr> spreads = trajectories.Select(trajectory => trajectory.Noisy?.Spread).OfType<Expr>();
        return new(
            trajectories,
            [.. trajectories.Select(trajectory => trajectory.Value).Concat(spreads).Distinct()],
            Times
        );
    }

    public override RowLayout<TrajectoryRow> Layout(StudyModel model) =>
        new(1 + (Times.Length * Plan(model).Outputs.Length), row => new(row));

    public override Func<IDrawMapper> Open(StageContext context)
    {
        Problem problem = context.Model.Problem;
        Experiment experiment = problem.Experiments[Experiment];
        ISimulator simulator = Simulators.Compile(
            experiment.Model.Equations,
            Plan(context.Model).Outputs,
            problem.InputNames(experiment),
            context.Solver
        );
        ISimulator vouched = ResolutionCheck.Vouched(simulator, Accuracy, Times, Parameters);
        return () => new Mapper(this, vouched, context.Key);
    }

    private sealed class Mapper(TrajectoryStage stage, ISimulator simulator, StreamKey key) : BatchMapper
    {
        private readonly TrajectorySolver solver = new(simulator, stage.Times);

        protected override int Capacity => Math.Max(8, MaxValues / (1 + (stage.Times.Length * simulator.OutputCount)));

        protected override void RunBatch(long start, int count)
        {
            int width = simulator.ParameterCount;
            solver.Solve(stage.Parameters.AsSpan((int)start * width, count * width), count, new(key, start));
            for (int draw = 0; draw < count; draw++)
            {
                CountFailure(start + draw, solver.Status(draw));
                Rows.Add(start + draw);
                for (int time = 0; time < stage.Times.Length; time++)
                {
                    Rows.AddRange(solver.Outputs(draw, time));
                }
            }
        }
    }
}

/// <summary>
/// What a <see cref="TrajectoryStage"/> follows in one model, and the distinct values and spreads that this takes.
/// </summary>
internal sealed record TrajectoryPlan(Trajectory[] Trajectories, Expr[] Outputs, double[] Times);

internal readonly struct TrajectoryRow(ReadOnlyMemory<double> values)
{
    /// <summary>Every output at each time in turn. A failed draw has NaN at the times that it did not reach.</summary>
    public ReadOnlySpan<double> Outputs => values.Span[1..];
}
