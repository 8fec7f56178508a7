namespace CD8Cluster.Inference.Distances;

/// <summary>
/// The Euclidean distance after sorting the replicates at each time, so that the smallest meets the smallest.
/// </summary>
internal sealed class RankedDistance : EuclideanDistance
{
    public override string Name => "ranked";

    // A group's data are sorted already.
    public override void Arrange(Span<double> replicates) => replicates.Sort();
}
