using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Models;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Actors;

/// <summary>
/// What cd8 relies on in Akka, and the traps that its own pieces are there for. A new Akka may fail these.
/// </summary>
[Trait("Tier", "Slow")]
public sealed class MembershipTests : IDisposable
{
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Members_come_up_and_are_cleared_away_by_the_coordinators_gossip_alone()
    {
        PoolOptions quick = Impatient();
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync(
            quick with
            {
                Advertise = "localhost:0",
            }
        );
        var cluster = Cluster.Get(coordinator.Pool.System);
        await using TestWorker first = new(coordinator.Address, quick);
        await using TestWorker second = new(coordinator.Address, quick);
        await using (TestWorker third = new(coordinator.Address, quick))
        {
            await Eventually.True(() => cluster.State.Members.Count(member => member.Status == MemberStatus.Up) == 4);
        }

        await Eventually.True(() => cluster.State.Members.Count == 3, () => string.Join('\n', cluster.State.Members));
        Assert.Equal(cluster.SelfAddress, cluster.State.Leader);
        Assert.Null(cluster.DowningProvider.DowningActorProps);
    }

    // The connection stays open and the transport's own heartbeats go on, so only the cluster can tell.
    [Fact]
    public async Task Akkas_failure_detector_is_what_gives_a_member_up()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync(Impatient());
        (ActorSystem system, Inbox inbox) = await GreetAsync(coordinator);
        Cluster.Get(system).Join(AddressOf(coordinator));
        await coordinator.HasNodes(1);

        IActorRef answerer = await system
            .ActorSelection("/system/cluster/heartbeatReceiver")
            .ResolveOne(Eventually.Bound, TestContext.Current.CancellationToken);
        system.Stop(answerer);
        await coordinator.Events.Hears("is gone: it fell silent");
        await coordinator.HasNodes(0);
        inbox.Dispose();
        await NetworkSystem.StopAsync(system);
    }

    [Fact]
    public async Task Nobody_dials_a_worker_or_any_other_address()
    {
        using var bystander = new TcpListener(AnyPort);
        bystander.Start();
        var elsewhere = new Address(
            "akka.tcp",
            NetworkSystem.Name,
            "127.0.0.1",
            ((IPEndPoint)bystander.LocalEndpoint).Port
        );
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        (ActorSystem worker, Inbox inbox) = await GreetAsync(coordinator);
        foreach (ActorSystem system in (ActorSystem[])[worker, coordinator.Pool.System])
        {
            using var errors = Inbox.Create(system);
            system.EventStream.Subscribe(errors.Receiver, typeof(AssociationErrorEvent));
            GatewayActor.At(system, elsewhere).Tell(new Packet { StatusRequest = new() });
            object error = errors.ReceiveWhere(
                heard => heard is AssociationErrorEvent own && own.RemoteAddress == elsewhere,
                Eventually.Bound
            );
            Assert.Contains(StarTransport.Refusal, $"{((AssociationErrorEvent)error).Cause}", StringComparison.Ordinal);
        }

        Assert.False(bystander.Pending());
        inbox.Dispose();
        await NetworkSystem.StopAsync(worker);
    }

    // Akka keeps order, so an answer to the later message shows that the earlier ones are lost, and not late.
    [Theory]
    [InlineData(200_000, "127.0.0.1")]
    [InlineData(0, "localhost")]
    public async Task Akka_drops_in_silence_what_the_link_and_the_probe_are_there_for(int bytes, string host)
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        Address named = AddressOf(coordinator).WithHost(host);
        ActorSystem system = await StartAsync(named);
        using var inbox = Inbox.Create(system);
        var hello = new Hello { Name = new('x', bytes) };
        ActorSelection gateway = GatewayActor.At(system, named);
        string trace = bytes > 0 ? "OversizedPayloadException" : "non-local recipient";
        using var errors = Inbox.Create(bytes > 0 ? system : coordinator.Pool.System);
        (bytes > 0 ? system : coordinator.Pool.System).EventStream.Subscribe(errors.Receiver, typeof(Akka.Event.Error));
        gateway.Tell(new Packet { Hello = hello }, inbox.Receiver);
        errors.ReceiveWhere(heard => $"{heard}".Contains(trace, StringComparison.Ordinal), Eventually.Bound);
        Assert.Equal(0, coordinator.Events.Count("Refused worker"));
        await NetworkSystem.StopAsync(system);
    }

    [Fact]
    public async Task A_finished_actor_system_is_freed()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync();
        WeakReference finished = await ServeOnceAsync(coordinator);
        await Eventually.True(() =>
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            return !finished.IsAlive;
        });
    }

    private static Address AddressOf(TestCoordinator coordinator) => NetworkSystem.AddressOf(coordinator.Pool.System);

    private static Task<ActorSystem> StartAsync(Address hub) =>
        NetworkSystem.StartAsync(
            NetworkSettings.From(new(), new HeardEvents()),
            NodeRole.Worker(hub, AnyPort),
            new HeardEvents()
        );

    private static async Task<(ActorSystem System, Inbox Inbox)> GreetAsync(TestCoordinator coordinator)
    {
        ActorSystem system = await StartAsync(AddressOf(coordinator));
        var inbox = Inbox.Create(system);
        var hello = new Hello
        {
            Version = Product.Version,
            Name = "bare",
            Threads = 1,
        };
        Task<object> welcome = inbox.ReceiveAsync(Eventually.Bound);
        await Eventually.True(() =>
        {
            GatewayActor.At(system, AddressOf(coordinator)).Tell(new Packet { Hello = hello }, inbox.Receiver);
            return welcome.IsCompleted;
        });
        return (system, inbox);
    }

    // This thread outlives the system, as those of the pool do.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static async Task<WeakReference> ServeOnceAsync(TestCoordinator coordinator)
    {
        ActorSystem system = await StartAsync(AddressOf(coordinator));
        var resolved = new TaskCompletionSource();
        var box = new StrongBox<ActorSystem?>(system);
        new Thread(() =>
        {
            Resolve(box);
            resolved.SetResult();
            Thread.Sleep(2 * Eventually.Bound);
        })
        {
            IsBackground = true,
        }.Start();
        await resolved.Task;
        await NetworkSystem.StopAsync(system);
        return new(system);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Resolve(StrongBox<ActorSystem?> box)
    {
        var system = (ExtendedActorSystem)box.Value!;
        box.Value = null;
        system.Provider.ResolveActorRef($"{system.Provider.DefaultAddress}/user");
    }

    private PoolOptions Impatient() => new() { ConfigFile = folder.Write("quick.conf", "cd8.silence-limit = 4 s") };
}
