using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>A measurement, and what one draw gave in its place, on the scale of the distance.</summary>
internal sealed record ImpossibleDatum(Series Series, Observation Point, ModelValue Example);

/// <summary>Looks among prior draws for measurements that none of them could have given.</summary>
internal sealed class ImpossibleData : BatchEvaluator
{
    private readonly CompiledProblem problem;
    private readonly bool usesLikelihood;
    private readonly StreamKey key = StreamKey.For(0, "", "possible");

    // For each group, by its offset: the measurements that no draw has explained yet.
    private readonly Dictionary<int, List<Observation>> unexplained = [];
    private readonly Dictionary<int, (Series Series, ModelValue Value)> examples = [];
    private int lastUnexplained;

    public ImpossibleData(CompiledProblem problem, bool usesLikelihood)
        : base(problem, 0)
    {
        this.problem = problem;
        this.usesLikelihood = usesLikelihood;
        foreach (DataGroup group in problem.Groups)
        {
            unexplained[group.Offset] = [.. group.Points];
        }
    }

    public long Draws { get; private set; }

    /// <summary>Those that some draw has reached, and that none has explained.</summary>
    public IEnumerable<ImpossibleDatum> Found =>
        from rest in unexplained
        where examples.ContainsKey(rest.Key)
        from point in rest.Value
        select new ImpossibleDatum(examples[rest.Key].Series, point, examples[rest.Key].Value);

    /// <summary>Each call tries as many draws as all before it.</summary>
    public void TryMore()
    {
        int count = (int)Math.Clamp(Draws, 8, Capacity);
        Reserve(count);
        double[] parameters = problem.Prior.Sample(key with { Purpose = key.Purpose + (ulong)Draws }, count);
        for (int draw = 0; draw < count; draw++)
        {
            parameters.AsSpan(draw * problem.Prior.Count, problem.Prior.Count).CopyTo(Parameters(draw));
        }

        lastUnexplained = unexplained.Keys.DefaultIfEmpty().Max();
        SolveAll(count, new(key, Draws));
        Draws += count;
    }

    protected override void Grow(int count) { }

    protected override void NoteInvalid(DataGroup group, ModelValue value) =>
        examples.TryAdd(group.Offset, (group.Series, value));

    protected override SolveStatus Observe(int draw, DataGroup group, ModelValue value)
    {
        if (unexplained.TryGetValue(group.Offset, out List<Observation>? points))
        {
            examples.TryAdd(group.Offset, (group.Series, value));
            points.RemoveAll(point => IsPossible(group, value, group.Series.Scaled(point.Value)));
            if (points.Count == 0)
            {
                unexplained.Remove(group.Offset);
            }
        }

        return group.Offset < lastUnexplained ? SolveStatus.Solved : SolveStatus.Dropped;
    }

    private bool IsPossible(DataGroup group, ModelValue value, double datum) =>
        double.IsFinite(usesLikelihood ? group.LogLikelihood(value, datum) : group.Range.Censor(value.Centre));
}
