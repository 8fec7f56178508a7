using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>One SMC generation. Workers weigh what they accept, which spreads the quadratic cost.</summary>
/// <param name="Label">Names the generation.</param>
/// <param name="Tolerance">The distance accepted.</param>
/// <param name="Points">The particles that shape the proposal, one after another; none for the prior.</param>
/// <param name="Weights">Their weights.</param>
internal sealed record SmcStage(string Label, double Tolerance, double[] Points, double[] Weights)
    : Stage<SmcRow>(Label)
{
    public const string KindName = "smc";

    public override string Kind => KindName;

    public static Stage Read(string label, StageFields fields) =>
        new SmcStage(label, fields.Number("tolerance"), fields.Numbers["points"], fields.Numbers["weights"]);

    public override void Write(StageFields fields)
    {
        fields.Add("tolerance", Tolerance);
        fields.Add("points", Points);
        fields.Add("weights", Weights);
    }

    public override RowLayout<SmcRow> Layout(StudyModel model) => new(3 + model.Problem.DrawWidth, row => new(row));

    public override Func<IDrawMapper> Open(StageContext context)
    {
        var proposal = new SmcProposal(Points, Weights, context.Model.Problem.DrawWidth);
        return () => new Mapper(context.Problem, context.Within(Tolerance), context.Key, proposal);
    }

    private sealed class Mapper(CompiledProblem problem, DistanceRule rule, StreamKey key, SmcProposal proposal)
        : AbcMapper(problem, rule, key)
    {
        private readonly double[] z = new double[problem.Prior.Count];
        private readonly double[] scratch = new double[problem.Prior.Count];

        protected override void Propose(long draw, Span<double> parameters)
        {
            proposal.Sample(StreamOf(draw), z, scratch);
            Prior.FromNormal(z, parameters);
        }

        // Few draws are accepted, so drawing z again costs less than keeping every one.
        protected override void Accept(long draw, double distance, ReadOnlySpan<double> parameters)
        {
            proposal.Sample(StreamOf(draw), z, scratch);
            Rows.AddRange(draw, distance, proposal.LogWeight(z, scratch));
            Rows.AddRange(z);
        }
    }
}

internal readonly struct SmcRow(ReadOnlyMemory<double> values)
{
    public long Draw => (long)values.Span[0];

    public double Distance => values.Span[1];

    public double LogWeight => values.Span[2];

    /// <summary>The parameters, in the space where each prior is a standard normal.</summary>
    public ReadOnlySpan<double> Z => values.Span[3..];
}
