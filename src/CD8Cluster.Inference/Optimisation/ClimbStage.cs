using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>Where a climb sets out from.</summary>
/// <param name="Candidates">It takes the best.</param>
/// <param name="ParentHeight">See <see cref="ClimbRow.ParentHeight"/>.</param>
/// <param name="Held">An axis that may not move, or -1.</param>
internal sealed record ClimbStart(double[][] Candidates, double ParentHeight = double.NegativeInfinity, int Held = -1);

/// <summary>A job in which each index is one climb.</summary>
internal abstract record ClimbStage(string Label, ClimbGoal Goal) : Stage<ClimbRow>(Label)
{
    protected abstract bool KeepsShape { get; }

    public override RowLayout<ClimbRow> Layout(StudyModel model)
    {
        int size = model.Problem.Parameters.Count;
        return new(ClimbRow.Width(size, KeepsShape), row => new(row, size));
    }

    public override void Write(StageFields fields)
    {
        Goal.Write(fields);
        fields.Add("statuses", ClimbRow.Statuses);
    }

    public override Func<IDrawMapper> Open(StageContext context) =>
        () => new Mapper(this, context.Problem, context.Key);

    protected abstract ClimbStart StartOf(long index, int size, RandomStream random);

    private sealed class Mapper(ClimbStage stage, CompiledProblem problem, StreamKey key) : BatchMapper
    {
        private const int MaxAtOnce = 64;
        private const int MaxValues = 1 << 22;

        private readonly ISurface surface = Surfaces.Of(problem);
        private readonly ZAxis[] axes = ZAxis.Of(problem.Problem);
        private readonly int groups = problem.Groups.Count();

        // Each climb holds the slopes of all the data, so few are taken at a time where those are many.
        protected override int Capacity =>
            Math.Clamp(MaxValues / (groups * (ExploreStage.MostCandidates + (4 * axes.Length))), 1, 4 * MaxAtOnce);

        protected override void RunBatch(long start, int count)
        {
            ClimbStart[] starts =
            [
                .. Enumerable.Range(0, count).Select(i => stage.StartOf(start + i, axes.Length, key.Stream(start + i))),
            ];
            Climb[] climbs = Array.ConvertAll(starts, own => new Climb(surface, axes, stage.Goal, own.Held));
            Lockstep.Run(surface, climbs.Zip(starts, (climb, own) => climb.From(Probes(own))), MaxAtOnce);
            for (int i = 0; i < count; i++)
            {
                Rows.AddRange(
                    ClimbRow.Of(
                        start + i,
                        climbs[i],
                        axes,
                        stage.Goal.FinalWeight,
                        starts[i].ParentHeight,
                        stage.KeepsShape
                    )
                );
            }
        }

        private Probe[] Probes(ClimbStart start) =>
            [.. start.Candidates.Select(z => new Probe([.. z.Zip(axes, (own, axis) => axis.Snap(own))]))];
    }
}
