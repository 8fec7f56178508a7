namespace CD8Cluster.Tests.Actors;

public sealed class SimulationTests
{
    private const int Seeds = 1200;

    [Fact]
    [Trait("Tier", "Slow")]
    public void Whatever_is_broken_late_or_restarted_the_rows_are_those_of_a_plain_loop()
    {
        Dictionary<string, int> seedsThatMet = [];
        for (int seed = 0; seed < Seeds; seed++)
        {
            var cluster = new SimulatedCluster(seed);
            Exception? failure = Record.Exception(() =>
            {
                cluster.Run();
                Assert.All(cluster.Jobs, job => FakeCatalog.AssertComplete(job.Job, job.Log));
            });
            Assert.True(failure is null, $"Seed {seed}: {failure}");
            foreach (string what in cluster.Tally.Keys)
            {
                seedsThatMet[what] = seedsThatMet.GetValueOrDefault(what) + 1;
            }
        }

        Assert.All(["broken", "late", "kill", "pause", "leave", "join", "crash", "down", "probe"], what =>
            Assert.InRange(seedsThatMet[what], Seeds / 3, Seeds)
        );
    }
}
