using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Tests.Inference;

public class GroupedSampleTests
{
    private const int Groups = 8;

    private static readonly int[] Rows = [.. Enumerable.Range(0, 800)];
    private static readonly double[] Weights = [.. Rows.Select(_ => 1.0)];

    // Every row of a group is the same, so the sample is worth about one draw for each group.
    private static readonly double[] Stuck = [.. Rows.Select(row => (double)(row % 2))];

    // Every group holds both values equally often.
    private static readonly double[] Mixed = [.. Rows.Select(row => (double)(row / Groups % 2))];

    [Fact]
    public void Groups_that_keep_to_their_own_values_count_once_each()
    {
        Assert.InRange(GroupedSample.EffectiveSize(Groups, Weights, [Stuck]), Groups - 2, Groups);
        Assert.Equal(Groups - 1, GroupedSample.EffectiveSizeOfShare(Groups, Rows, Weights, Stuck, 0.5), 1e-9);
    }

    [Fact]
    public void Groups_that_agree_count_every_row()
    {
        Assert.Equal(Rows.Length, GroupedSample.EffectiveSize(Groups, Weights, [Mixed]), 1e-6);
        Assert.Equal(Rows.Length, GroupedSample.EffectiveSizeOfShare(Groups, Rows, Weights, Mixed, 0.5), 1e-6);
    }
}
