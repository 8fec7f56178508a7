using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Tests.Inference;

public class ConcurrentlyTests
{
    private static readonly int[] Items = [.. Enumerable.Range(0, 1000)];

    [Fact]
    public void Results_are_in_order() =>
        Assert.Equal(Items.Select(item => -item), Concurrently.Map(Items, item => -item));

    [Fact]
    public void The_error_is_that_of_the_first_item_to_fail()
    {
        FormatException error = Assert.Throws<FormatException>(() =>
            Concurrently.Map(Items, item => item < 499 ? item : throw new FormatException($"{item}"))
        );
        Assert.Equal("499", error.Message);
    }
}
