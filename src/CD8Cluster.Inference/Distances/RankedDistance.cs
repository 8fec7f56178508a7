using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// The Euclidean distance after sorting the replicates at each time, so that the smallest meets the smallest.
/// </summary>
internal sealed class RankedDistance : EuclideanDistance
{
    // Up to here, a sort that takes no branch on the values beats one that compares fewer of them.
    private const int MaxBranchless = 32;

    public override string Name => "ranked";

    public override bool IsRanked => true;

    // A group's data are sorted already.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Arrange(Span<double> replicates)
    {
        if (replicates.Length > MaxBranchless)
        {
            replicates.Sort();
            return;
        }

        for (int next = 1; next < replicates.Length; next++)
        {
            double carried = replicates[next];
            foreach (ref double sorted in replicates[..next])
            {
                double lesser = double.MinNative(sorted, carried);
                carried = double.MaxNative(carried, sorted);
                sorted = lesser;
            }

            replicates[next] = carried;
        }
    }
}
