using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Randomness;

namespace CD8Cluster.Inference.Samplers;

/// <summary>Draws from the prior and keeps what lies within the tolerance. A row is draw, distance, then the parameters.</summary>
internal sealed class RejectionKernel(CompiledProblem problem, DistanceRule rule, StreamKey key) : AbcKernel(problem, rule, key)
{
    public const string Kind = "rejection";
    public const int LeadingColumns = 2;

    protected override void Propose(long draw, Span<double> parameters) => Prior.Sample(StreamOf(draw), parameters);

    protected override void Accept(long draw, double distance, ReadOnlySpan<double> parameters) => AddRow([draw, distance], parameters);
}
