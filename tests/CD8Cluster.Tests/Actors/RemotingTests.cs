using System.Collections.Concurrent;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Models;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Actors;

/// <summary>Real Akka clusters over loopback, with fake jobs.</summary>
[Trait("Tier", "Slow")]
public sealed class RemotingTests
{
    [Fact]
    public async Task Large_studies_stages_and_results_and_many_short_jobs_get_through()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        var study = new Blob(new byte[5_000_000]);
        var catalog = new FakeCatalog { OnOpen = seen => Assert.Equal(study.Digest, seen.Digest) };
        await using TestWorker first = new(coordinator.Address, catalog: catalog);
        await using TestWorker second = new(coordinator.Address, catalog: catalog);
        await coordinator.HasNodes(2);

        await coordinator.RunAndCheck(FakeCatalog.Job(100_000, oneIn: 1, width: 25) with { Study = study });
        Job wide = FakeCatalog.Job(20, oneIn: 1, width: 40_000);
        await coordinator.RunAndCheck(
            wide with
            {
                Study = study,
                Stage = new([.. wide.Stage.Bytes, .. new byte[2_000_000]]),
            }
        );
        for (int i = 1; i <= 50; i++)
        {
            await coordinator.RunAndCheck(FakeCatalog.Job(long.MaxValue, i) with { Study = study });
        }

        Assert.True(first.Host.Draws > 0 && second.Host.Draws > 0);
        Assert.Equal(0, coordinator.Events.Count("Warning:") + coordinator.Events.Count("Caveat:"));
    }

    [Fact]
    public async Task A_worker_may_start_first_says_what_to_check_and_serves_run_after_run()
    {
        using var port = new ClosedPort();
        await using var worker = new TestWorker(port.Address);
        await worker.Events.Hears($"Cannot reach the coordinator at {port.Address}");
        await worker.Events.Hears("firewall");
        port.Dispose();

        for (int run = 1; run <= 2; run++)
        {
            await using (
                TestCoordinator coordinator = await TestCoordinator.StartAsync(new() { Listen = port.Address })
            )
            {
                await coordinator.RunAndCheck();
            }

            await worker.Events.Hears("Waiting for the next run", run);
        }
    }

    [Fact]
    public async Task The_coordinator_outlives_all_its_workers_and_a_worker_can_return_on_the_same_port()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        using var port = new ClosedPort();
        port.Dispose();
        await using (
            TestWorker first = new(coordinator.Address, new() { Listen = port.Address }),
                second = new(coordinator.Address)
        )
        {
            await coordinator.HasNodes(2);
        }

        await coordinator.HasNodes(0);
        Task run = coordinator.RunAndCheck();
        await using var again = new TestWorker(coordinator.Address, new() { Listen = port.Address });
        await run;
    }

    [Fact]
    public async Task A_node_is_sent_the_inputs_of_its_own_ranges_and_no_others()
    {
        const int Count = 20_000;
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        var supplied = new ConcurrentDictionary<long, double[]>();
        var catalog = new FakeCatalog
        {
            OnSupply = (start, inputs) => supplied[start] = inputs,
            OnRun = (start, count) =>
                Assert.Equal(Enumerable.Range(2 * (int)start, 2 * count).Select(i => (double)i), supplied[start]),
        };
        await using TestWorker worker = new(coordinator.Address, catalog: catalog);
        Job job = FakeCatalog.Job(Count);
        double[] values = [.. Enumerable.Range(0, 2 * Count).Select(i => (double)i)];
        await coordinator.RunAndCheck(job with { Inputs = new(job.Stage, 2, values) });
        Assert.Equal(values.Length, supplied.Values.Sum(inputs => inputs.Length));
    }

    [Fact]
    public async Task A_worker_finds_a_coordinator_that_goes_by_another_name()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync(new() { Advertise = "localhost:0" });
        Assert.StartsWith("localhost:", coordinator.Address, StringComparison.Ordinal);
        await using var worker = new TestWorker(
            coordinator.Address.Replace("localhost", "127.0.0.1", StringComparison.Ordinal)
        );

        await coordinator.RunAndCheck();
    }

    [Fact]
    public async Task Another_version_is_refused_and_both_sides_say_why()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        await using var worker = new TestWorker(coordinator.Address, version: "0.0.1");

        Assert.Equal(WorkerExit.Refused, await worker.Exit.Bounded());
        string reason = $"the worker is version 0.0.1 and the coordinator is version {Product.Version}";
        await Task.WhenAll(worker.Events.Hears(reason), coordinator.Events.Hears(reason));
        Assert.Equal(0, coordinator.Pool.Status.Nodes);
    }

    [Fact]
    public async Task A_worker_whose_probe_differs_is_recorded_once_before_the_job_ends()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        await using var worker = new TestWorker(coordinator.Address, catalog: new() { ProbeBits = 8 });

        await coordinator.RunAndCheck(FakeCatalog.Job(1));
        Assert.Equal(1, coordinator.Events.Count($"Caveat: Worker {worker.Host.Name} gave other bits"));
        await coordinator.RunAndCheck(FakeCatalog.Job(1, name: "other/job"));
        Assert.Equal(1, coordinator.Events.Count("Caveat:"));
    }

    [Fact]
    public async Task A_worker_that_cannot_open_a_job_is_reported_on_both_sides()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        await using var worker = new TestWorker(
            coordinator.Address,
            catalog: new() { OnOpen = _ => throw new InvalidOperationException("out of luck") }
        );

        await Assert.ThrowsAsync<WorkersFailedException>(() => coordinator.RunAndCheck());
        await Task.WhenAll(worker.Events.Hears("out of luck"), coordinator.Events.Hears("out of luck"));
    }

    [Fact]
    public async Task Status_shows_nodes_and_progress_without_joining()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        await using var worker = new TestWorker(
            coordinator.Address,
            catalog: new() { OnRun = (_, _) => Thread.Sleep(20) }
        );
        var log = new MemoryLog();
        _ = coordinator.Pool.RunAsync(
            FakeCatalog.Job(1L << 40, oneIn: 100),
            log,
            TestContext.Current.CancellationToken
        );
        await Eventually.True(() => log.Progress.Rows > 0);

        StatusReply status = await StatusClient.FetchAsync(
            new(),
            coordinator.Address,
            new HeardEvents(),
            TestContext.Current.CancellationToken
        );

        Assert.True(
            status
                is {
                    Nodes: 1,
                    Threads: 1,
                    DrawsPerSecond: > 0,
                    SecondsLeft: > 0,
                    Jobs: [{ Name: "fake/job", Rows: > 0, DrawLimit: 1L << 40, HasRowLimit: false }]
                },
            $"{status}"
        );
    }

    [Fact]
    public async Task A_worker_ends_by_itself_when_idle_or_out_of_time()
    {
        using var port = new ClosedPort();
        await using TestWorker idle = new(port.Address, idleExit: TimeSpan.FromMilliseconds(200));
        await using TestWorker timed = new(port.Address, maxTime: TimeSpan.FromMilliseconds(200));

        Assert.Equal([WorkerExit.Idle, WorkerExit.TimeUp], await Task.WhenAll(idle.Exit, timed.Exit).Bounded());
    }

    [Fact]
    public async Task A_port_in_use_is_bad_input()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();

        BadInputException error = await Assert.ThrowsAsync<BadInputException>(() =>
            TestCoordinator.StartAsync(new() { Listen = coordinator.Address })
        );
        Assert.Contains($"Cannot listen on {coordinator.Address}", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("4053")]
    [InlineData(":4053")]
    [InlineData("127.0.0.1")]
    [InlineData("127.0.0.1:65536")]
    [InlineData("127.0.0.1:-1")]
    [InlineData("::1:4053")]
    [InlineData("a\"b:4053")]
    public async Task A_malformed_address_is_bad_input(string address) =>
        Assert.Contains(
            "must be HOST:PORT",
            (
                await Assert.ThrowsAsync<BadInputException>(() =>
                    TestCoordinator.StartAsync(new() { Listen = address })
                )
            ).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("cd8.silence-limt = 5s", "Did you mean 'cd8.silence-limit'")]
    [InlineData("cd8.silence-limit = 1s", "four times")]
    [InlineData("cd8.silence-limit = soon", "cannot be read")]
    [InlineData("cd8 { silence-limit = \"", "cannot be read")]
    [InlineData("akka.remote.dot-netty.tcp.enable-ssl = off", "cannot be overridden")]
    [InlineData(
        "akka.actor.serializers.json = \"Akka.Serialization.NewtonSoftJsonSerializer, Akka\"",
        "cannot be overridden"
    )]
    [InlineData("akka.remote.dot-netty.tcp.maximum-frame-size = 32000b", "would drop")]
    [InlineData("akka.cluster.gossip-interval = often", "could not start")]
    public async Task A_bad_override_is_explained(string hocon, string expected)
    {
        using var folder = new TempFolder();

        BadInputException error = await Assert.ThrowsAsync<BadInputException>(() =>
            TestCoordinator.StartAsync(new() { ConfigFile = folder.Write("site.conf", hocon) })
        );
        Assert.Contains(expected, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_example_override_loads_and_takes_effect() =>
        Assert.Equal(
            TimeSpan.FromSeconds(60),
            NetworkSettings
                .From(
                    new() { ConfigFile = Path.Combine(Paths.Root, "cluster-config", "override.example.conf") },
                    new HeardEvents()
                )
                .SilenceLimit
        );
}
