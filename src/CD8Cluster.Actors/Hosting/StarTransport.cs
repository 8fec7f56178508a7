using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Transport;

namespace CD8Cluster.Actors.Hosting;

/// <summary>
/// Akka's TCP transport, except that a worker dials only its coordinator and a coordinator dials nobody. So a worker's
/// address is a mere name, which is never looked up, and no node's work can depend on reaching a worker.
/// </summary>
internal sealed class StarTransport : Transport
{
    public const string Refusal = "only workers dial, and only their coordinator";

    // The other end often misses a first message that follows the TLS handshake closely.
    private static readonly TimeSpan TlsPause = TimeSpan.FromMilliseconds(100);

    private readonly Transport tcp;
    private readonly string hub;

    [UnconditionalSuppressMessage("Trimming", "IL2057", Justification = "A native build keeps all of Akka.Remote.")]
    public StarTransport(ActorSystem system, Config config)
    {
        Type stock = Type.GetType(config.GetString("cd8-wraps"), throwOnError: true)!;
        tcp = (Transport)Activator.CreateInstance(stock, system, config)!;
        hub = config.GetString("cd8-dials");
        System = system;
        Config = config;
        SchemeIdentifier = tcp.SchemeIdentifier;
        MaximumPayloadBytes = tcp.MaximumPayloadBytes;
    }

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen() => tcp.Listen();

    public override bool IsResponsibleFor(Address remote) => tcp.IsResponsibleFor(remote);

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        if (remoteAddress.HostAndPort() != hub)
        {
            throw new InvalidAssociationException(Refusal);
        }

        AssociationHandle connection = await tcp.Associate(remoteAddress);
        await Task.Delay(Config.GetBoolean("enable-ssl") ? TlsPause : TimeSpan.Zero);
        return connection;
    }

    public override Task<bool> Shutdown() => tcp.Shutdown();
}
