using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>Workers weigh what they accept, which spreads that cost.</summary>
internal sealed class SmcMapper(StageContext context, double tolerance, IProposal proposal)
    : AbcMapper(context.Problem, context.Within(tolerance), context.Key)
{
    private readonly double[] z = new double[context.Model.Problem.DrawWidth];
    private readonly double[] scratch = new double[context.Model.Problem.DrawWidth];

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
