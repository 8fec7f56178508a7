using System.Net;
using System.Net.Sockets;
using System.Runtime.Serialization;
using Akka.Actor;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Security;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Models;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Actors;

public sealed class SecurityTests : IDisposable
{
    private static readonly IPEndPoint AnyLoopbackPort = new(IPAddress.Loopback, 0);
    private readonly TempFolder folder = new();
    private int tries;

    public SecurityTests()
    {
        DateTimeOffset now = DateTimeOffset.UtcNow;
        using CertificateAuthority ours = CertificateAuthority.Create(folder["ours"], now.AddDays(-30));
        using CertificateAuthority theirs = CertificateAuthority.Create(folder["foreign"], now.AddDays(-30));
        ours.Issue(folder["ours"], "node", now.AddDays(-1), now.AddDays(100));
        ours.Issue(folder["expired"], "old", now.AddDays(-20), now.AddDays(-10));
        theirs.Issue(folder["foreign"], "node", now.AddDays(-1), now.AddDays(100));
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Peers_without_a_good_certificate_get_nothing_and_the_run_goes_on()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync(
            new() { CertsFolder = folder["ours"] }
        );
        Task run = coordinator.RunAndCheck();
        await using TestWorker plain = new(coordinator.Address);
        await using TestWorker foreign = new(coordinator.Address, new() { CertsFolder = folder["foreign"] });
        await Task.WhenAll(
            plain.Events.Hears("both sides use --certs"),
            foreign.Events.Hears("not signed by this node's CA")
        );

        // These two trust the coordinator and skip their own checks, so it is the coordinator that must refuse them.
        foreach (
            (string peer, string reason) in new[]
            {
                ("expired", "'old' has expired"),
                ("foreign", "'node' was not signed"),
            }
        )
        {
            HandshakeResult answer;
            do
            {
                answer = await HandshakeProbe.TryAsync(
                    HostPort.Parse(coordinator.Address, "", false),
                    Trusting(peer),
                    TimeSpan.FromSeconds(5),
                    TestContext.Current.CancellationToken
                );
                Assert.Null(answer.Coordinator);
            } while (coordinator.Events.Count(reason) == 0 && Tries());
        }

        Assert.Equal(
            (0, 0, false),
            (coordinator.Events.Count("joined"), plain.Host.Draws + foreign.Host.Draws, run.IsCompleted)
        );
        await using var trusted = new TestWorker(coordinator.Address, new() { CertsFolder = folder["ours"] });
        await run;
    }

    [Fact]
    public async Task A_tls_client_with_no_certificate_is_told_nothing()
    {
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync(
            new() { CertsFolder = folder["ours"] }
        );
        NetworkSettings settings = Trusting("ours");
        settings = settings with { Certificates = settings.Certificates! with { Own = null! } };

        do
        {
            Assert.Null(
                (
                    await HandshakeProbe.TryAsync(
                        HostPort.Parse(coordinator.Address, "", false),
                        settings,
                        TimeSpan.FromSeconds(5),
                        TestContext.Current.CancellationToken
                    )
                ).Coordinator
            );
        } while (coordinator.Events.Count("did not provide a certificate") == 0 && Tries());
    }

    [Fact]
    public async Task A_peer_that_dies_during_a_handshake_does_not_end_the_dialling_system()
    {
        var events = new HeardEvents();
        using var dying = new TcpListener(AnyLoopbackPort);
        dying.Start();
        var hub = new Address("akka.ssl.tcp", "cd8", "127.0.0.1", ((IPEndPoint)dying.LocalEndpoint).Port);
        ActorSystem system = await NetworkSystem.StartAsync(
            Trusting("ours"),
            NodeRole.Worker(hub, AnyLoopbackPort),
            events
        );
        do
        {
            GatewayActor.At(system, hub).Tell(new Packet { Hello = new() { Version = Product.Version } });
            await Task.Delay(250, TestContext.Current.CancellationToken);
            while (dying.Pending())
            {
                using Socket socket = dying.AcceptSocket();
                socket.Send("not a handshake"u8);
            }
        } while (events.Count("TLS handshake failed") == 0 && Tries());

        dying.Stop();
        await using TestCoordinator coordinator = await TestCoordinator.StartAsync(
            new() { CertsFolder = folder["ours"], Listen = hub.HostAndPort() }
        );
        var replies = Inbox.Create(system);
        Task<object> reply = replies.ReceiveAsync(Eventually.Bound);
        do
        {
            GatewayActor.At(system, hub).Tell(new Packet { StatusRequest = new() }, replies.Receiver);
        } while (await Task.WhenAny(reply, Task.Delay(500, TestContext.Current.CancellationToken)) != reply && Tries());

        Assert.NotNull(Assert.IsType<Packet>(await reply).StatusReply);
        Assert.Equal("akka.ssl.tcp", NetworkSystem.AddressOf(system).Protocol);
        await NetworkSystem.StopAsync(system);
    }

    [Fact]
    public async Task Only_packets_envelopes_and_membership_messages_can_be_read()
    {
        ActorSystem system = await NetworkSystem.StartAsync(
            NetworkSettings.From(new(), new HeardEvents()),
            NodeRole.Coordinator(AnyLoopbackPort, advertise: null),
            new HeardEvents()
        );

        // A new Akka version that adds a serializer fails here, until it is closed too.
        IEnumerable<string> open = system
            .Settings.Config.GetConfig("akka.actor.serializers")
            .AsEnumerable()
            .Where(entry => !Type.GetType(entry.Value.GetString())!.IsSubclassOf(typeof(ClosedSerializer)))
            .Select(entry => entry.Key);
        Assert.Equal(["akka-cluster", "akka-containers", "cd8"], open.Order());
        Assert.All([1, 2, 3, 4, 16, 17, 22, 36], id =>
            Assert.Contains(
                "is closed",
                Assert
                    .Throws<SerializationException>(() =>
                        system.Serialization.Deserialize("{}"u8.ToArray(), id, "System.Version")
                    )
                    .Message,
                StringComparison.Ordinal
            )
        );
        await NetworkSystem.StopAsync(system);
    }

    [Theory]
    [InlineData("0.0.0.0:0")]
    [InlineData("[::]:0")]
    public async Task Listening_beyond_loopback_without_tls_is_refused(string address) =>
        Assert.Contains(
            "--insecure",
            (
                await Assert.ThrowsAsync<BadInputException>(() =>
                    TestCoordinator.StartAsync(new() { Listen = address })
                )
            ).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("expired", "has expired")]
    [InlineData("missing", "Cannot read")]
    public void A_node_will_not_start_with_a_certificate_that_cannot_work(string name, string expected) =>
        Assert.Contains(
            expected,
            Assert.Throws<BadInputException>(() => NodeCertificates.Load(folder[name], new HeardEvents())).Message,
            StringComparison.Ordinal
        );

    /// <summary>Bounds the loops that repeat a connection, since any one of them may hang in the transport.</summary>
    private bool Tries()
    {
        Assert.True(++tries < 200, "The awaited refusal or answer never came.");
        return true;
    }

    private NetworkSettings Trusting(string own)
    {
        NodeCertificates certificates = new(
            NodeCertificates.ReadPem(folder[own], CertificateAuthority.NodeFile, CertificateAuthority.NodeKeyFile),
            NodeCertificates.ReadPem(folder["ours"], CertificateAuthority.CaFile, keyName: null)
        );
        return NetworkSettings.From(new(), new HeardEvents()) with { Certificates = certificates };
    }
}
