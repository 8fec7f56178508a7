using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// Climbs from given points, each with one axis <paramref name="Held"/>, or -1. A goal with no weights only gives their
/// log-likelihoods.
/// </summary>
internal sealed record RefineStage(string Label, ClimbGoal Goal, double[][] Points, int[] Held)
    : ClimbStage(Label, Goal)
{
    public const string KindName = "refine";

    public RefineStage(string label, ClimbGoal goal, double[][] points)
        : this(label, goal, points, [.. points.Select(_ => -1)]) { }

    public override string Kind => KindName;

    protected override bool KeepsShape => Goal.PriorWeights is [1];

    public static RefineStage Evaluating(string label, double[][] points) => new(label, new([], 0, 0), points);

    public static Stage Read(string label, StageFields fields) =>
        new RefineStage(
            label,
            ClimbGoal.Read(fields),
            fields.Table("points"),
            [.. fields.Numbers["held"].Select(axis => (int)axis)]
        );

    public override void Write(StageFields fields)
    {
        base.Write(fields);
        fields.AddTable("points", Points);
        fields.Add("held", [.. Held.Select(axis => (double)axis)]);
    }

    protected override ClimbStart StartOf(long index, int size, RandomStream random) =>
        new([Points[index]], Held: Held[index]);
}
