using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>One SMC generation. Workers weigh what they accept, which spreads the quadratic cost. A row is draw, distance, log weight, then z.</summary>
internal sealed class SmcKernel(CompiledProblem problem, DistanceRule rule, StreamKey key, SmcProposal proposal) : AbcKernel(problem, rule, key)
{
    public const string Kind = "smc";
    public const int LeadingColumns = 3;

    private readonly double[] z = new double[problem.Prior.Count], scratch = new double[problem.Prior.Count];

    protected override void Propose(long draw, Span<double> parameters)
    {
        proposal.Sample(StreamOf(draw), z, scratch);
        Prior.FromNormal(z, parameters);
    }

    // Few draws are accepted, so drawing z again costs less than keeping every one.
    protected override void Accept(long draw, double distance, ReadOnlySpan<double> parameters)
    {
        proposal.Sample(StreamOf(draw), z, scratch);
        AddRow([draw, distance, proposal.LogWeight(z, scratch)], z);
    }
}
